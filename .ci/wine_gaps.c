/* What Windows has and wine 8 lacks, and some of our dependencies need. netflow's own code needs none of it.

   Built as bcryptprimitives.dll, this gives libraries in Rust their random numbers. `fill_gaps` supplies the
   functions of the C library with which numpy and scipy take complex numbers apart: wine's only abort. It also makes the
   clock tick in milliseconds, as Windows's does: Dask waits until it has read the same time five times. */
#include <string.h>
#include <windows.h>

BOOLEAN SystemFunction036(void *buffer, ULONG length); /* RtlGenRandom */

__declspec(dllexport) BOOL ProcessPrng(void *buffer, size_t length) { return SystemFunction036(buffer, length); }

typedef struct { float real, imaginary; } Single;
typedef struct { double real, imaginary; } Double;

static float single_real(Single z) { return z.real; }
static float single_imaginary(Single z) { return z.imaginary; }
static double double_real(Double z) { return z.real; }
static double double_imaginary(Double z) { return z.imaginary; }

static void ticking_time(FILETIME *time) {
    ULONGLONG now; /* in units of 100 ns */
    GetSystemTimePreciseAsFileTime((FILETIME *)&now);
    now -= now % 10000;
    memcpy(time, &now, sizeof now);
}

static void redirect_in(const char *library, const char *name, void *ours) {
    unsigned char jump[12] = {0x48, 0xB8, [10] = 0xFF, 0xE0}; /* mov rax, ours; jmp rax */
    void *theirs = (void *)GetProcAddress(GetModuleHandleA(library), name);
    memcpy(jump + 2, &ours, sizeof ours);
    DWORD protection;
    if (theirs && VirtualProtect(theirs, sizeof jump, PAGE_EXECUTE_READWRITE, &protection)) memcpy(theirs, jump, sizeof jump);
}

static void redirect(const char *name, void *ours) { redirect_in("ucrtbase.dll", name, ours); }

__declspec(dllexport) void fill_gaps(void) {
    redirect_in("kernel32.dll", "GetSystemTimeAsFileTime", ticking_time);
    redirect("crealf", single_real), redirect("cimagf", single_imaginary);
    redirect("creal", double_real), redirect("cimag", double_imaginary);
    redirect("creall", double_real), redirect("cimagl", double_imaginary);
}
