cdef extern from "netflow_cli/solvers/base/structures/system.h" nogil:
    ctypedef void (*Handler "nf_handler")(int event) noexcept nogil
    const int INTERRUPT "NF_INTERRUPT"
    const int TERMINATION "NF_TERMINATION"

    # Seconds on a clock that never goes back.
    double now "nf_now"()
    void remove_file "nf_remove"(const char* path)
    bint write_text "nf_write"(int descriptor, const char* text, size_t length)
    void exit_process "nf_exit"(int code)
    void catch_interrupts "nf_catch_interrupts"(Handler handler)
    # This replaces any earlier alarm. With 0 microseconds it sets none.
    void set_alarm "nf_set_alarm"(Handler handler, long long microseconds)
