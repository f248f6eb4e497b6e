/*
 * tripwire CALL COUNT COMMAND...
 *
 * Becomes the command, and has it killed just before its COUNTth call of that kind, counted over
 * all its threads. CALL is write, sync, rename or unlink, or any for every change to a file.
 */
#include <err.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static const struct {
    const char *kind;
    unsigned number;
} calls[] = {
    {"write", SYS_pwrite64},  {"write", SYS_pwritev},   {"write", SYS_fallocate},
    {"write", SYS_ftruncate}, {"sync", SYS_fsync},      {"sync", SYS_fdatasync},
    {"sync", SYS_syncfs},     {"unlink", SYS_unlinkat}, {"rename", SYS_renameat2},
};

#define CALL_COUNT (sizeof calls / sizeof *calls)

/* From now on each such call waits until it is allowed through the descriptor that is returned. */
static int intercept(const char *kind)
{
    struct sock_filter filter[2 * CALL_COUNT + 2] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
    };
    struct sock_filter *next = filter + 1;

    for (size_t i = 0; i < CALL_COUNT; i++) {
        if (strcmp(kind, "any") != 0 && strcmp(kind, calls[i].kind) != 0)
            continue;
        *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, calls[i].number, 0, 1);
        *next++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF);
    }
    if (next == filter + 1)
        errx(2, "%s is not a kind of call", kind);
    *next++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);

    struct sock_fprog program = {.len = (unsigned short)(next - filter), .filter = filter};
    long listener =
        syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program);
    if (listener < 0)
        err(1, "cannot intercept system calls");
    return (int)listener;
}

static void await_call(int listener, unsigned long count)
{
    for (;;) {
        struct seccomp_notif call = {0};

        if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call) < 0)
            continue; /* a signal came between the caller and its call */
        if (--count == 0)
            return;
        struct seccomp_notif_resp leave = {.id = call.id,
                                           .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};
        (void)ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &leave);
    }
}

int main(int argc, char **argv)
{
    unsigned long count = argc > 3 ? strtoul(argv[2], NULL, 10) : 0;
    if (count == 0)
        errx(2, "usage: tripwire CALL COUNT COMMAND...");

    int listener = intercept(argv[1]);
    pid_t command = getpid();
    pid_t watcher = fork();
    if (watcher < 0)
        err(1, "cannot fork");
    if (watcher > 0) {
        execvp(argv[3], argv + 3);
        err(1, "%s", argv[3]);
    }
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == command) {
        await_call(listener, count);
        kill(command, SIGKILL);
    }
    _exit(0);
}
