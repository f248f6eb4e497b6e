#include "scheme/channels.h"

struct choice {
    struct channels *channels;
    const struct demand *demands; /* of the round in hand */
    seat_set able;
    unsigned fewest;
    unsigned limit;
    unsigned listening[SEAT_MAX + 1];
};

/* Whether each of these seats could listen to one more channel, besides the one that all share. */
static bool have_room(const struct choice *choice, seat_set seats)
{
    SEAT_FOREACH (seat, seats) {
        if (choice->listening[seat] + 1 >= choice->limit)
            return false;
    }
    return true;
}

/* The first channel is the shared one. */
static int add_broadcast(void *context, const struct broadcast *broadcast)
{
    struct choice *choice = context;
    struct channels *channels = choice->channels;
    seat_set receivers = 0;
    unsigned index = 1;

    for (unsigned i = 0; i < broadcast->part_count; i++)
        receivers |= choice->demands[broadcast->parts[i].demand].receivers;
    if (broadcast->sender == 0 || seat_count(receivers) < choice->fewest ||
        (receivers | seat_bit(broadcast->sender)) & ~choice->able)
        return 0;
    while (index < channels->count && channels->each[index].receivers != receivers)
        index++;
    if (index == channels->count && (index == CHANNELS_MAX || !have_room(choice, receivers))) {
        index = 0;
    } else if (index == channels->count) {
        channels->count++;
        SEAT_FOREACH (seat, receivers)
            choice->listening[seat]++;
    }
    channels->each[index].receivers |= receivers;
    channels->each[index].senders |= seat_bit(broadcast->sender);
    return 0;
}

void channels_choose(struct channels *channels, const struct plan *plan, unsigned replicas,
                     seat_set able, unsigned fewest, unsigned limit)
{
    struct choice choice = {.channels = channels, .able = able, .fewest = fewest, .limit = limit};

    *channels = (struct channels){.count = 1};
    for (size_t i = 0; i < plan->round_count; i++) {
        choice.demands = plan->demands + plan->rounds[i].first;
        (void)plan_cut_round(choice.demands, plan->rounds[i].count, replicas, add_broadcast,
                             &choice);
    }
    if (channels->each[0].receivers == 0)
        channels->each[0] = channels->each[--channels->count];
}

int channels_find(const struct channels *channels, unsigned sender, seat_set receivers)
{
    int best = -1;

    for (unsigned i = 0; i < channels->count; i++) {
        const struct channel *channel = &channels->each[i];

        if (channel->senders & seat_bit(sender) && !(receivers & ~channel->receivers) &&
            (best < 0 ||
             seat_count(channel->receivers) < seat_count(channels->each[best].receivers)))
            best = (int)i;
    }
    return best;
}
