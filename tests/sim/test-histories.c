/* Random histories, with each hazard by itself and then with all that the promise covers. */
#include "heap.h"
#include "history.h"

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        unsigned hazards;
    } cases[] = {
        {"calm", 0},
        {"jobs", HAZARD_JOBS},
        {"outages", HAZARD_JOBS | HAZARD_OUTAGES},
        {"blackouts", HAZARD_JOBS | HAZARD_OUTAGES | HAZARD_BLACKOUT},
        {"rot", HAZARD_JOBS | HAZARD_ROT},
        {"full", HAZARD_JOBS | HAZARD_FULL},
        {"loss", HAZARD_JOBS | HAZARD_LOSS},
        {"glitches", HAZARD_JOBS | HAZARD_GLITCHES},
        {"glitch-storms", HAZARD_JOBS | HAZARD_GLITCHES | HAZARD_PILE_UP},
        {"hangs", HAZARD_JOBS | HAZARD_HANGS},
        {"hang-storms", HAZARD_JOBS | HAZARD_HANGS | HAZARD_PILE_UP},
        {"pile-ups", HAZARD_JOBS | HAZARD_HANGS | HAZARD_OUTAGES | HAZARD_GLITCHES | HAZARD_ROT |
                         HAZARD_PILE_UP},
        {"everything", HAZARD_JOBS | HAZARD_GLITCHES | HAZARD_OUTAGES | HAZARD_ROT | HAZARD_FULL |
                           HAZARD_LOSS | HAZARD_HANGS},
    };
    struct trial trial = {.seeds = 25, .stride = 1};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        trial_run(&trial, cases[i].name, history_run, &cases[i].hazards);
    return trial_finish(&trial, "steps");
}
