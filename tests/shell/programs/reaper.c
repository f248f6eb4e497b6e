/*
 * reaper DIRECTORY COMMAND...
 *
 * Runs a test and adopts its orphans, which is the only way to learn how a detached daemon ended.
 * Writes each one's exit status, as a shell would give it, to DIRECTORY/PID.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static void record(int directory, pid_t process, int status)
{
    char name[16];

    (void)snprintf(name, sizeof name, "%d", process);
    int file = openat(directory, name, O_WRONLY | O_CREAT | O_TRUNC, 0644);
    if (file < 0 || dprintf(file, "%d\n", status) < 0)
        err(1, "cannot record the end of process %s", name);
    close(file);
}

int main(int argc, char **argv)
{
    if (argc < 3)
        errx(2, "usage: reaper DIRECTORY COMMAND...");
    int directory = open(argv[1], O_DIRECTORY | O_CLOEXEC);
    if (directory < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1) != 0)
        err(1, "%s", argv[1]);

    pid_t test = fork();
    if (test == 0) {
        execvp(argv[2], argv + 2);
        err(1, "%s", argv[2]);
    }
    for (;;) {
        int how;
        pid_t process = wait(&how);
        if (process < 0)
            err(1, "cannot run %s", argv[2]);
        int status = WIFEXITED(how) ? WEXITSTATUS(how) : 128 + WTERMSIG(how);
        if (process == test)
            return status;
        record(directory, process, status);
    }
}
