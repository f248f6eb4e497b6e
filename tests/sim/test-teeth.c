/*
 * Shows that the crash test can fail. It must fail when the disks ignore any one kind of sync, and
 * pass when they ignore none.
 */
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "aftermath.h"
#include "heap.h"
#include "scenarios.h"

struct sync_case {
    const char *name;
    unsigned ignored_syncs;
    int expected_status;
};

static void run_crash_test(struct trial *trial, const void *argument)
{
    const struct sync_case *sync_case = argument;
    const struct scenario *scenario = scenarios;
    int status = 0;

    while (strcmp(scenario->name, "allocate") != 0)
        scenario++;
    pid_t child = fork();
    if (child == 0) {
        trial->ignored_syncs = sync_case->ignored_syncs;
        /* The honest run has no failure to end it early, and test-crashes repeats it. */
        if (!sync_case->ignored_syncs)
            trial->stride = 16;
        aftermath_crash_everywhere(trial, scenario);
        _Exit(0);
    }
    if (child < 0 || waitpid(child, &status, 0) != child || !WIFEXITED(status) ||
        WEXITSTATUS(status) != sync_case->expected_status)
        trial_fail(trial, "the crash test should have exited with %d, but its wait status is %#x",
                   sync_case->expected_status, (unsigned)status);
    trial->checked++;
}

int main(int argc, char **argv)
{
    static const struct sync_case cases[] = {
        {"honest", 0, 0},
        {"data", IGNORE_DATA, TRIAL_BROKEN},
        {"names", IGNORE_NAMES, TRIAL_BROKEN},
        {"state", IGNORE_STATE, TRIAL_BROKEN},
    };
    struct trial trial = {.seeds = 2, .stride = 1};

    trial_parse(&trial, argc, argv);
    printf("Every case but the first is meant to report a failure.\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        trial_run(&trial, cases[i].name, run_crash_test, &cases[i]);
    return trial_finish(&trial, "runs");
}
