/* The hosts: their servers, their daemons, and the time that passes for them all. */
#include "network.h"

#include "../heap.h"
#include "util/text.h"

struct network network;

static struct bay *bay_of(const struct host *host)
{
    return &network.world->machine->bays[host->number];
}

static void log_line(void *context, int priority, const char *line)
{
    const struct host *host = context;

    (void)priority;
    trial_say(network.world->trial, "    log of host %u: %s", host->number, line);
}

struct host *network_find_host(const char *address)
{
    for (struct host *host = network.hosts; host < network.hosts + BAY_COUNT; host++) {
        if (strcmp(host->address, address) == 0)
            return host;
    }
    return NULL;
}

/* A host loses power with its disk. */
static bool is_up(const struct host *host)
{
    return host->number >= BAY_COUNT || (host->running && host->boot == bay_of(host)->epoch);
}

bool network_reaches(const struct host *from, const struct host *to)
{
    return !(from->unreached & bay_bit(to->number)) && is_up(from) && is_up(to);
}

static void start_server(struct host *host)
{
    host->running = true;
    host->boot = bay_of(host)->epoch;
    host->epoch = ++network.epochs;
    host->server.started = clock_since_boot();
    host->directory.leases.count = 0;
}

static void break_links_of(const struct host *host)
{
    struct connection *connection = NULL;

    network.depth++;
    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (connection->client == host && connection->link)
            link_break(connection->link, "the program has ended");
    }
    network.depth--;
}

/* The machine halts meanwhile, so that whatever the server does on its way out reaches no disk. */
void network_kill_server(struct host *host)
{
    struct machine *machine = network.world->machine;
    const uint64_t halt_at = atomic_exchange(&machine->halt_at, 0);
    struct connection *connection = NULL;

    host->running = false;
    break_links_of(host);
    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (connection->server == host)
            connection_end_session(connection);
    }
    machine->halt_at = halt_at;
}

static void restart_servers(void)
{
    for (struct host *host = network.hosts; host < network.hosts + BAY_COUNT; host++) {
        if (is_up(host))
            continue;
        if (host->server.session_count > 0 || host->running)
            network_kill_server(host);
        if (bay_of(host)->presence != PULLED)
            start_server(host);
    }
}

static bool settle_a_connection(void)
{
    struct connection *connection = NULL;

    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (connection_flow(connection, true) || connection_tidy(connection))
            return true;
    }
    return false;
}

void network_settle(void)
{
    struct machine *machine = network.world->machine;
    const uint64_t changes = machine->changes;

    if (network.depth > 0)
        return;
    do
        restart_servers();
    while (settle_a_connection());
    machine->late_changes += machine->changes - changes;
}

void network_pass_second(void)
{
    struct connection *connection = NULL;

    network_settle();
    clocks_pass_second();
    network.depth++;
    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (connection->link)
            link_ping(connection->link);
    }
    network.depth--;
    network_settle();
}

void network_start_daemon(struct node_host *host)
{
    network.mounter->epoch = ++network.epochs;
    host->timeout = LEASE_TIME;
    host->carrier = &carrier;
    host->carrier_context = network.mounter;
}

void network_end_daemon(void)
{
    break_links_of(network.mounter);
    network_settle();
}

static void install_server(struct host *host)
{
    struct machine *machine = network.world->machine;
    char *path = (char *)machine_path(machine, host->number);

    host->directory = (struct served){.spelled = path, .canonical = path};
    host->server = (struct server){
        .host = {&machine_ops, machine, .carrier = &carrier, .carrier_context = host},
        .log = log_new(log_line, host),
        .descriptors = random_chance(&network.random, 30) ? 4 : 64,
        .directory_count = 1,
        .directories = &host->directory,
    };
    pthread_mutex_init(&host->server.mutex, NULL);
}

void network_create(struct world *world)
{
    network = (struct network){.world = world, .random = {random_next(&world->random)}};
    network.mounter = &network.hosts[BAY_COUNT];
    TAILQ_INIT(&network.connections);
    for (unsigned number = 0; number < HOST_COUNT; number++) {
        struct host *host = &network.hosts[number];

        host->number = number;
        text_format(host->address, sizeof host->address, "192.0.2.%u", 10 + number);
        if (number < BAY_COUNT)
            install_server(host);
    }
    /* For one seed in five, the first bay is the mounting host's own. */
    world->machine->remote = bay_bit(BAY_COUNT) - 1 - (world->trial->seed % 5 == 0);
}

/* Once every daemon has gone, the servers must let go of everything by themselves. */
void network_free(void)
{
    for (unsigned second = 0; !TAILQ_EMPTY(&network.connections); second++) {
        if (second > 3 * LEASE_SECONDS)
            trial_fail(network.world->trial, "a connection is never closed");
        network_pass_second();
    }
    multicast_deliver_stragglers();
    for (struct host *host = network.hosts; host < network.hosts + BAY_COUNT; host++) {
        if (host->server.session_count > 0)
            trial_fail(network.world->trial, "host %u never frees a session", host->number);
        log_free(host->server.log);
        pthread_mutex_destroy(&host->server.mutex);
    }
    free(network.stragglers);
    free(network.nonces);
}

struct network_counts network_count(void)
{
    return network.counts;
}
