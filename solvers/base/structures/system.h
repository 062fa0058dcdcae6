/* What differs between systems in compiled code: the clock, and the means to end the process from outside Python.

   A handler runs in a signal handler on Linux and macOS, and in a thread of its own on Windows. It may call nf_remove,
   nf_write and nf_exit. If it returns, the process ends as it would have done without one. Texts are in UTF-8. */
#ifndef NETFLOW_SYSTEM_H
#define NETFLOW_SYSTEM_H

enum { NF_INTERRUPT, NF_ALARM, NF_TERMINATION };
typedef void (*nf_handler)(int event);
static nf_handler nf_handle;

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

/* The longest path that Windows allows. */
#define NF_LONGEST_TEXT 32768

static inline double nf_now(void) {
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / (double)per_second.QuadPart;
}

static inline void nf_remove(const char *path) {
    wchar_t wide[NF_LONGEST_TEXT];
    if (MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, NF_LONGEST_TEXT)) DeleteFileW(wide);
}

static inline int nf_write(int descriptor, const char *text, size_t length) {
    HANDLE stream = GetStdHandle(descriptor == 1 ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE);
    DWORD mode, written;
    if (!GetConsoleMode(stream, &mode)) return WriteFile(stream, text, (DWORD)length, &written, NULL);
    wchar_t wide[NF_LONGEST_TEXT];
    int count = MultiByteToWideChar(CP_UTF8, 0, text, (int)length, wide, NF_LONGEST_TEXT);
    return WriteConsoleW(stream, wide, count, &written, NULL);
}

static inline void nf_exit(int code) { TerminateProcess(GetCurrentProcess(), code); }

static inline BOOL WINAPI nf_on_console_event(DWORD event) {
    nf_handle(event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT ? NF_INTERRUPT : NF_TERMINATION);
    return FALSE;
}

static inline void CALLBACK nf_on_timer(void *unused, BOOLEAN fired) { nf_handle(NF_ALARM); }

static inline void nf_catch_interrupts(nf_handler handler) {
    nf_handle = handler;
    SetConsoleCtrlHandler(nf_on_console_event, TRUE);
}

/* Cancelling waits for a handler that has begun, so the caller never goes on beside it. Timers end at 49 days. */
static inline void nf_set_alarm(nf_handler handler, long long microseconds) {
    static HANDLE timer;
    long long milliseconds = (microseconds + 999) / 1000;
    if (timer) DeleteTimerQueueTimer(NULL, timer, INVALID_HANDLE_VALUE);
    timer = NULL;
    nf_handle = handler;
    if (milliseconds && milliseconds < INFINITE)
        CreateTimerQueueTimer(&timer, NULL, nf_on_timer, NULL, (DWORD)milliseconds, 0, WT_EXECUTEONLYONCE);
}

#else

#include <signal.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static inline double nf_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static inline void nf_remove(const char *path) { unlink(path); }

static inline int nf_write(int descriptor, const char *text, size_t length) {
    return write(descriptor, text, length) >= 0;
}

static inline void nf_exit(int code) { _exit(code); }

static inline void nf_on_signal(int number) {
    nf_handle(number == SIGINT ? NF_INTERRUPT : number == SIGALRM ? NF_ALARM : NF_TERMINATION);
    signal(number, SIG_DFL);
    kill(getpid(), number);
}

static inline void nf_catch_interrupts(nf_handler handler) {
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    nf_handle = handler;
    for (int k = 0; k < 3; k++)
        if (signal(numbers[k], nf_on_signal) == SIG_IGN) signal(numbers[k], SIG_IGN);
}

static inline void nf_set_alarm(nf_handler handler, long long microseconds) {
    struct itimerval timer = {{0, 0}, {microseconds / 1000000, microseconds % 1000000}};
    nf_handle = handler;
    if (microseconds) signal(SIGALRM, nf_on_signal);
    setitimer(ITIMER_REAL, &timer, NULL);
}

#endif
#endif
