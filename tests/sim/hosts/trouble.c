/* Bringing troubles about, and ending them. */
#include "../heap.h"
#include "network.h"

#define ALL_HOSTS (bay_bit(HOST_COUNT) - 1)

static void set_way(host_set senders, host_set receivers, bool open)
{
    for (struct host *host = network.hosts; host < network.hosts + HOST_COUNT; host++) {
        const host_set others = receivers & ~bay_bit(host->number);

        if (senders & bay_bit(host->number))
            host->unreached = open ? host->unreached & ~others : host->unreached | others;
    }
}

static void set_both_ways(host_set some, host_set others, bool open)
{
    set_way(some, others, open);
    set_way(others, some, open);
}

void trouble_host(struct world *world, unsigned bay, enum host_trouble trouble, unsigned delay)
{
    static const char *const words[HOST_TROUBLES] = {
        "is well",      "loses a request",     "gets a request late",
        "answers late", "sends a packet late", "has its server killed",
        "reboots",      "hears nothing",       "cannot be heard",
        "is cut off",
    };

    trial_say(world->trial, "after %u requests, host %u %s", delay, bay, words[trouble]);
    world_impair(world, bay);
    world->faulted = true;
    world->machine->bays[bay].troubled = true;
    network.hosts[bay].trouble = trouble;
    network.hosts[bay].delay = delay;
    oracle_check(world, "a fault");
}

void trouble_packets(struct world *world, enum packet_trouble trouble, unsigned delay)
{
    static const char *const words[PACKET_TROUBLES] = {"well",    "blocked", "replayed",
                                                       "damaged", "garbled", "stalled"};

    trial_say(world->trial, "after %u pieces, packets are %s", delay, words[trouble]);
    network.packet_trouble = trouble;
    network.packet_delay = delay;
}

void trouble_part(struct world *world, bay_set some, bay_set others)
{
    trial_say(world->trial, "hosts %#x and %#x do not reach each other", some, others);
    set_both_ways(some, others, false);
}

static void sever(void)
{
    const host_set side = network.companions | bay_bit(network.mounter->number);

    trial_say(network.world->trial, "    the host that mounts is cut off, with bays %#x",
              network.companions);
    set_both_ways(side, ALL_HOSTS & ~side, false);
    network.world->machine->severed = true;
    network.sever_at = 0;
}

void trouble_sever(struct world *world, bay_set companions, unsigned delay)
{
    (void)world;
    network.companions = companions;
    network.sever_at = network.requests + delay;
    if (delay == 0)
        sever();
}

void trouble_reconnect(struct world *world, bay_set companions)
{
    trial_say(world->trial, "the hosts that mount are reconnected");
    world->machine->severed = false;
    set_both_ways(companions | (ALL_HOSTS & ~(bay_bit(BAY_COUNT) - 1)), ALL_HOSTS, true);
    network_settle();
}

static void unstall(host_set servers)
{
    struct connection *connection = NULL;

    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (servers & bay_bit(connection->server->number))
            connection->calls.stalled = connection->replies.stalled = false;
    }
}

void trouble_wake(void)
{
    trial_say(network.world->trial, "whatever was stalled goes on");
    multicast_deliver_stragglers();
    unstall(ALL_HOSTS);
    network_settle();
}

/* Returns whether the server dies once it has carried out the request. */
static bool strike(struct connection *connection, enum host_trouble trouble)
{
    struct host *host = connection->server;
    const bool afterwards = random_chance(&network.random, 50);

    connection->calls.lost |= trouble == HOST_LOSES_REQUEST;
    connection->calls.stalled |= trouble == HOST_GETS_REQUEST_LATE || trouble == HOST_SENDS_LATE;
    connection->replies.stalled |= trouble == HOST_ANSWERS_LATE;
    if ((trouble == HOST_GETS_REQUEST_LATE || trouble == HOST_ANSWERS_LATE) && afterwards)
        network.wake_at = network.requests + 1 + random_below(&network.random, 100);
    if (trouble == HOST_DEAF || trouble == HOST_CUT_OFF)
        set_way(ALL_HOSTS, bay_bit(host->number), false);
    if (trouble == HOST_MUTE || trouble == HOST_CUT_OFF)
        set_way(bay_bit(host->number), ALL_HOSTS, false);
    if (trouble == HOST_REBOOTED) {
        struct bay *bay = &network.world->machine->bays[host->number];
        const enum whereabouts presence = bay->presence;

        bay_set_presence(bay, PULLED);
        bay_set_presence(bay, presence);
    }
    if (trouble == HOST_KILLED && !afterwards)
        host->running = false;
    return trouble == HOST_KILLED && afterwards;
}

enum packet_trouble trouble_meet_packet(void)
{
    if (network.packet_delay == 0)
        return network.packet_trouble;
    network.packet_delay--;
    return PACKETS_WELL;
}

struct buffer *trouble_flip_bit(const uint8_t *bytes, size_t length)
{
    struct buffer *copy = buffer_copy(bytes, length);
    const unsigned bit = random_below(&network.random, 8 * (unsigned)length);

    copy->bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    return copy;
}

static void meet_post(struct connection *connection, struct buffer **data)
{
    const enum packet_trouble trouble = trouble_meet_packet();

    network.counts.posts++;
    network.counts.strikes += trouble == PACKETS_STALLED || trouble == PACKETS_GARBLED;
    connection->calls.stalled |= trouble == PACKETS_STALLED;
    if (trouble == PACKETS_GARBLED) {
        AUTO_BUFFER struct buffer *whole = *data;

        *data = trouble_flip_bit(whole->bytes, whole->length);
    }
}

bool trouble_meet_request(struct connection *connection, const struct request *request,
                          struct buffer **data)
{
    struct host *host = connection->server;
    const enum host_trouble trouble = host->trouble;

    if (request->kind == REQUEST_POST)
        meet_post(connection, data);
    if (connection->client->number < BAY_COUNT)
        return false;
    network.counts.handed_over += request->kind == REQUEST_DECODE && request->data;
    if ((request->kind == REQUEST_WRITE || request->kind == REQUEST_SPREAD) && *data)
        network.counts.written += (*data)->length;
    if (++network.requests == network.wake_at)
        unstall(ALL_HOSTS);
    if (network.requests == network.sever_at)
        sever();
    if (trouble == HOST_WELL ||
        (trouble == HOST_SENDS_LATE && (request->kind != REQUEST_ENCODE || !request->route)) ||
        host->delay-- > 0)
        return false;
    trial_say(network.world->trial, "    host %u is struck at a request of kind %u, for extent %u",
              host->number, request->kind, request->extent);
    host->trouble = HOST_WELL;
    network.counts.strikes++;
    return strike(connection, trouble);
}

/* When all is mended, the sessions and leases that troubles have left behind run out too. */
static void mend(bay_set bays)
{
    const bool all = bays == ~0U;

    bays &= bay_bit(BAY_COUNT) - 1;
    BAY_FOREACH (bay, bays)
        network.hosts[bay].trouble = HOST_WELL;
    set_both_ways(bays, ALL_HOSTS, true);
    unstall(bays);
    network_settle();
    if (!all)
        return;
    network.packet_trouble = PACKETS_WELL;
    multicast_deliver_stragglers();
    for (unsigned second = 0; second < LEASE_SECONDS; second++)
        network_pass_second();
}

static void trouble_host_somehow(struct world *world, unsigned bay)
{
    struct random *random = &world->random;
    const enum host_trouble trouble = 1 + random_below(random, HOST_TROUBLES - 1);

    trouble_host(world, bay, trouble, random_below(random, random_chance(random, 50) ? 4 : 40));
}

static void trouble_packets_somehow(struct world *world)
{
    struct random *random = &world->random;
    const unsigned kind = random_below(random, PACKET_TROUBLES + 3);

    if (kind < PACKET_TROUBLES) {
        trouble_packets(world, kind, random_below(random, 12));
    } else if (kind == PACKET_TROUBLES) {
        const bay_set one = bay_bit(random_member(random, world->members));

        trouble_part(world, one, bay_bit(random_member(random, world_next_members(world))));
    } else {
        trouble_wake();
        oracle_check(world, "what came late");
    }
}

static void take_over_somehow(struct world *world)
{
    const bay_set one = bay_bit(random_member(&world->random, world->members));

    takeover_play(world, random_chance(&world->random, 50) ? one : 0);
}

const struct hosts_ops simulated_hosts = {
    .create = network_create,
    .free = network_free,
    .start_daemon = network_start_daemon,
    .end_daemon = network_end_daemon,
    .pass_second = network_pass_second,
    .mend = mend,
    .trouble_host = trouble_host_somehow,
    .trouble_packets = trouble_packets_somehow,
    .take_over = take_over_somehow,
};
