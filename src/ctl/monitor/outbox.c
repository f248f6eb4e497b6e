#include "ctl/monitor/outbox.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ctl/terminal/output.h"
#include "ctl/terminal/wording.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define RUN_TIME (60 * SECOND)
#define RETRY_TIME_MIN (5 * SECOND)
#define RETRY_TIME_MAX (3600 * SECOND)
#define KEEP_TIME (24 * RETRY_TIME_MAX)
#define LETTERS_MAX 1000

struct letter {
    TAILQ_ENTRY(letter) link;
    char *title;
    char *text;
    uint64_t posted;
    uint64_t due;
    uint64_t pause; /* the delay after its last failure; 0 if it has had none */
};

static int check_program(const char *path)
{
    struct stat status;

    if (stat(path, &status) < 0 || access(path, X_OK) < 0)
        return -errno;
    return S_ISDIR(status.st_mode) ? -EISDIR : 0;
}

int courier_find(struct courier *courier, const char *name, const char *more, struct error *error)
{
    const char *usual = secure_getenv("PATH");
    AUTO_FREE char *list = NULL;

    if (strchr(name, '/')) {
        const int code = check_program(name);

        text_format(courier->program, PATH_MAX, "%s", name);
        return code < 0 ? error_system(error, code, "cannot run %s", name) : 0;
    }
    if (asprintf(&list, "%s:%s", usual ? usual : "/usr/bin:/bin", more) < 0)
        memory_exhausted();
    for (char *rest = list, *directory = NULL; (directory = strsep(&rest, ":"));) {
        text_format(courier->program, PATH_MAX, "%s/%s", directory, name);
        if (*directory && check_program(courier->program) == 0)
            return 0;
    }
    return error_set(error, -ENOENT, "there is no program '%s' in $PATH", name);
}

void outbox_init(struct outbox *outbox, const struct courier *courier)
{
    *outbox = (struct outbox){.courier = courier};
    TAILQ_INIT(&outbox->letters);
}

static void discard(struct outbox *outbox, struct letter *letter)
{
    TAILQ_REMOVE(&outbox->letters, letter, link);
    outbox->count--;
    free(letter->title);
    free(letter->text);
    free(letter);
}

static void give_up(struct outbox *outbox, struct letter *letter, const char *cause)
{
    output_complain("%s was not delivered: %s", letter->title, cause);
    outbox->given_up++;
    discard(outbox, letter);
}

void outbox_destroy(struct outbox *outbox)
{
    for (struct letter *next = TAILQ_FIRST(&outbox->letters), *letter = NULL; (letter = next);) {
        next = TAILQ_NEXT(letter, link);
        if (letter == outbox->sending)
            discard(outbox, letter);
        else
            give_up(outbox, letter, "the monitor is stopping");
    }
}

void outbox_post(struct outbox *outbox, const char *title, char *text)
{
    struct letter *letter = memory_new(1, sizeof *letter);
    struct letter *oldest = TAILQ_FIRST(&outbox->letters);

    if (outbox->count == LETTERS_MAX)
        give_up(outbox, oldest == outbox->sending ? TAILQ_NEXT(oldest, link) : oldest,
                "too many are waiting");
    *letter = (struct letter){.title = memory_copy_text(title), .posted = clock_now()};
    letter->text = text;
    TAILQ_INSERT_TAIL(&outbox->letters, letter, link);
    outbox->count++;
}

/* `outcome` is what the program did, as in "exited with 1". */
static void note_failure(struct outbox *outbox, const char *outcome)
{
    struct letter *letter = outbox->sending;
    struct error cause;

    outbox->sending = NULL;
    error_set(&cause, 0, "%s %s", outbox->courier->program, outcome);
    letter->pause = MIN(MAX(2 * letter->pause, RETRY_TIME_MIN), RETRY_TIME_MAX);
    letter->due = clock_now() + letter->pause;
    if (!outbox->courier->retries || letter->due > letter->posted + KEEP_TIME)
        give_up(outbox, letter, cause.text);
    else
        output_complain("cannot deliver %s: %s; trying again in %s", letter->title, cause.text,
                        wording_duration(letter->pause / MILLISECOND).text);
}

/* It gets a process group of its own, so that all that it starts can be killed with it. */
static int spawn(const struct courier *courier, int input, pid_t *child)
{
    const char *arguments[4] = {courier->program};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t signals;

    for (size_t i = 0; courier->options && courier->options[i]; i++)
        arguments[i + 1] = courier->options[i];
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    /* Standard output is for the events alone. */
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);

    const int failure = posix_spawn(child, courier->program, &actions, &attributes,
                                    (char *const *)arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return -failure;
}

/* The input is a file, since a pipe would block on a program that does not read. */
static void send_letter(struct outbox *outbox, struct letter *letter)
{
    const size_t length = strlen(letter->text);
    const int input = memfd_create("letter", MFD_CLOEXEC);
    int code = input < 0 ? -errno : 0;
    struct error outcome;

    if (code == 0 && pwrite(input, letter->text, length, 0) != (ssize_t)length)
        code = -ENOMEM;
    if (code == 0)
        code = spawn(outbox->courier, input, &outbox->child);
    if (input >= 0)
        close(input);
    outbox->sending = letter;
    outbox->deadline = clock_now() + RUN_TIME;
    if (code < 0) {
        error_system(&outcome, code, "cannot be run");
        note_failure(outbox, outcome.text);
    }
}

/* In order, but one that keeps failing holds up no other. */
static struct letter *choose(const struct outbox *outbox)
{
    const uint64_t now = clock_now();
    struct letter *best = NULL;
    struct letter *letter = NULL;

    TAILQ_FOREACH (letter, &outbox->letters, link) {
        if (letter->due <= now && (!best || letter->pause < best->pause))
            best = letter;
    }
    return best;
}

void outbox_tend(struct outbox *outbox)
{
    if (outbox->sending && clock_now() >= outbox->deadline) {
        (void)kill(-outbox->child, SIGKILL);
        note_failure(outbox, "had not ended after a minute, and was killed");
    }
    for (struct letter *letter = NULL; !outbox->sending && (letter = choose(outbox));)
        send_letter(outbox, letter);
}

void outbox_reap(struct outbox *outbox, pid_t child, int status)
{
    struct letter *letter = outbox->sending;
    char outcome[64];

    if (!letter || child != outbox->child)
        return;
    if (status == 0) {
        if (letter->pause)
            output_complain("%s has now been delivered", letter->title);
        outbox->sending = NULL;
        discard(outbox, letter);
        return;
    }
    if (WIFSIGNALED(status))
        text_format(outcome, sizeof outcome, "died of signal %d", WTERMSIG(status));
    else
        text_format(outcome, sizeof outcome, "exited with %d", WEXITSTATUS(status));
    note_failure(outbox, outcome);
}
