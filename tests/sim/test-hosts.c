/* Nodes on other hosts: each trouble by itself, with writes and a job, and then all of them. */
#include "heap.h"
#include "history.h"
#include "hosts/stories.h"

int main(int argc, char **argv)
{
    static const struct story *const groups[] = {stories_of_servers, stories_of_packets,
                                                 stories_of_streams, stories_of_leases};
    static const struct {
        const char *name;
        unsigned hazards;
    } histories[] = {
        {"hosts", HAZARD_JOBS | HAZARD_HOSTS},
        {"host-storms", HAZARD_JOBS | HAZARD_HOSTS | HAZARD_PILE_UP},
        {"hosts-and-disks",
         HAZARD_JOBS | HAZARD_HOSTS | HAZARD_OUTAGES | HAZARD_GLITCHES | HAZARD_ROT | HAZARD_FULL},
    };
    struct trial trial = {.seeds = 8, .stride = 1, .hosts = &simulated_hosts};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        for (const struct story *story = groups[i]; story->name; story++)
            trial_run(&trial, story->name, compound_tell, story);
    }
    for (size_t i = 0; i < COUNT_OF(histories); i++)
        trial_run(&trial, histories[i].name, history_run, &histories[i].hazards);
    return trial_finish(&trial, "stories and steps");
}
