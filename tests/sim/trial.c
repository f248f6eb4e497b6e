#include "trial.h"

#include <getopt.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "random.h"
#include "summary.h"
#include "util/text.h"

static _Noreturn void usage(const struct trial *trial)
{
    fprintf(stderr,
            "usage: %s [--case NAME] [--seed N] [--seeds COUNT] [--stride N] [--point N] "
            "[--keep-going] [--verbose]\n",
            trial->program);
    exit(2);
}

static uint64_t parse_number(const struct trial *trial, const char *text)
{
    char *end;
    uint64_t number = strtoull(text, &end, 10);

    if (*end || number == 0 || text[0] == '-')
        usage(trial);
    return number;
}

void trial_parse(struct trial *trial, int argc, char **argv)
{
    static const struct option options[] = {
        {"case", required_argument, NULL, 'c'},  {"seed", required_argument, NULL, 's'},
        {"seeds", required_argument, NULL, 'n'}, {"stride", required_argument, NULL, 't'},
        {"point", required_argument, NULL, 'p'}, {"keep-going", no_argument, NULL, 'k'},
        {"verbose", no_argument, NULL, 'v'},     {0},
    };

    trial->program = argv[0];
    trial->first_seed = 1;
#ifdef __SANITIZE_ADDRESS__
    /* Here the simulator runs several times as slowly. */
    if (trial->seeds > 2)
        trial->seeds = (trial->seeds + 2) / 3;
    else if (trial->stride > 1)
        trial->stride *= 3;
#endif
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == 'c')
            trial->only_case = optarg;
        else if (option == 's')
            trial->first_seed = parse_number(trial, optarg);
        else if (option == 'n')
            trial->seeds = parse_number(trial, optarg);
        else if (option == 't')
            trial->stride = parse_number(trial, optarg);
        else if (option == 'p')
            trial->only_point = parse_number(trial, optarg);
        else if (option == 'k')
            trial->summary = summary_new();
        else if (option == 'v')
            trial->verbose = true;
        else
            usage(trial);
    }
    if (optind < argc)
        usage(trial);
    setvbuf(stdout, NULL, _IOLBF, 0);
}

void trial_run(struct trial *trial, const char *name, void (*run)(struct trial *, const void *),
               const void *argument)
{
    uint64_t before = trial->checked;

    if (trial->only_case && strcmp(trial->only_case, name) != 0)
        return;
    trial->name = name;
    for (uint64_t i = 0; i < trial->seeds; i++) {
        trial->seed = trial->first_seed + i;
        trial->point = trial->cost = 0;
        if (trial_begin(trial)) {
            run(trial, argument);
            trial_end(trial);
        }
    }
    printf("%-24s %8" PRIu64 "\n", name, trial->checked - before);
}

bool trial_next_point(struct trial *trial)
{
    struct random random = random_from(trial->seed, ++trial->point);

    if (trial->only_point)
        return trial->point == trial->only_point;
    const uint64_t stride = trial->stride * (trial->cost && trial->stride > 1 ? trial->cost : 1);
    return random_below(&random, (unsigned)stride) == 0;
}

static void report(const struct trial *trial, const char *message)
{
    char replay[SUMMARY_TEXT_MAX];

    text_format(replay, sizeof replay, "%s --case %s --seed %" PRIu64 " --seeds 1", trial->program,
                trial->name, trial->seed);
    if (trial->point)
        text_append(replay, sizeof replay, " --point %" PRIu64, trial->point);
    if (trial->summary)
        summary_add(trial->summary, message, replay);
    else
        printf("FAILED: %s\nreplay: %s --verbose\n", message, replay);
    fflush(stdout);
}

bool trial_begin(struct trial *trial)
{
    int status = 0;

    if (!trial->summary)
        return true;
    trial->summary->checked = trial->checked;
    pid_t child = fork();
    if (child == 0)
        return true;
    if (child < 0 || waitpid(child, &status, 0) != child)
        abort();
    if (!WIFEXITED(status) || (WEXITSTATUS(status) != 0 && WEXITSTATUS(status) != TRIAL_BROKEN))
        report(trial, "the program dies");
    trial->checked = trial->summary->checked + (status != 0);
    return false;
}

void trial_end(const struct trial *trial)
{
    if (!trial->summary)
        return;
    trial->summary->checked = trial->checked;
    _Exit(0);
}

int trial_finish(const struct trial *trial, const char *points)
{
    printf("%" PRIu64 " %s checked\n", trial->checked, points);
    if (trial->summary && summary_print(trial->summary) > 0)
        return TRIAL_BROKEN;
    return trial->checked ? 0 : 1;
}

void trial_say(const struct trial *trial, const char *format, ...)
{
    va_list arguments;

    if (!trial->verbose)
        return;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

void trial_fail(const struct trial *trial, const char *format, ...)
{
    char message[2048];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (!trial->program) {
        fprintf(stderr, "FAILED: %s\n", message);
        abort();
    }
    report(trial, message);
    if (trial->summary)
        trial->summary->checked = trial->checked;
    _Exit(TRIAL_BROKEN);
}
