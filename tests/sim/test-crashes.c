/* Crashes each scenario before every change that it makes to a disk. */
#include "aftermath.h"
#include "scenarios.h"

int main(int argc, char **argv)
{
    struct trial trial = {.seeds = 3, .stride = 8};

    trial_parse(&trial, argc, argv);
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        trial_run(&trial, scenario->name, aftermath_crash_everywhere, scenario);
    return trial_finish(&trial, "crash points");
}
