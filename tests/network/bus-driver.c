/*
 * bus-driver [OPTION...] ADDRESS...
 *
 * Opens ends of a multicast bus whose seats have these addresses. Each set of so many seats
 * receives on a channel, and the other seats send on it. It goes through these steps, and prints a
 * line for each, with the times in milliseconds:
 *
 *     met          it has opened its ends, and met their peers
 *     sent         once ./go exists, each end has sent its packets, going round its channels
 *     received     once ./stop exists, it has closed them
 *
 * It exits with 1 at once if it is delivered anything wrong, and at the end if a call has failed.
 *
 *     -s SEAT      open this seat's end; may be repeated
 *     -r COUNT     receivers of a channel (2)
 *     -o SEAT      of those, send only to this one, and leave out the channels that lack it
 *     -b NUMBER    the bus's id (1)
 *     -k NUMBER    its key (1)
 *     -t COUNT     sending threads of each end (1)
 *     -n COUNT     packets that each thread sends, unless one fails (0)
 *     -l BYTES     their length (100000)
 *     -m MS        patience in meeting (20000)
 *     -p MS        patience in sending (20000)
 *     -c COUNT     go through the steps so many times, on one new bus after another (1)
 */
#include <arpa/inet.h>
#include <err.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "../sim/random.h"
#include "net/multicast.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

#define THREADS_MAX 8
#define SHIFTS 4099 /* a packet is the noise, from a place that depends on its ticket */

struct plan {
    seat_set seats;
    seat_set only;
    unsigned receivers;
    unsigned threads;
    unsigned packets;
    unsigned cycles;
    size_t length;
    uint64_t meeting;
    uint64_t patience;
    uint8_t *noise;
    struct bus_setup setup;
    struct multicast_end end;
};

/* A ticket says where its packet comes from, and is going. */
union ticket {
    uint64_t value;
    struct {
        uint32_t number;
        uint8_t seat;
        uint8_t thread;
        uint8_t channel;
        uint8_t only;
    };
};

struct sender {
    struct end *end;
    pthread_t thread;
    uint64_t bytes;
    int result;
};

struct end {
    const struct plan *plan;
    unsigned seat;
    struct multicast *multicast;
    struct sender senders[THREADS_MAX];
    size_t offsets[SEAT_MAX + 1][THREADS_MAX][BUS_CHANNELS_MAX]; /* of the next pieces to come */
    atomic_uint packets;
};

static const uint8_t *bytes_of(const struct plan *plan, uint64_t ticket)
{
    return plan->noise + ticket % SHIFTS;
}

static seat_set receivers_of(const struct plan *plan, union ticket ticket)
{
    const seat_set all = plan->setup.channels[ticket.channel].receivers;

    return ticket.only ? all & seat_bit(ticket.only) : all;
}

static void deliver(void *context, const struct multicast_piece *piece)
{
    struct end *end = context;
    const struct plan *plan = end->plan;
    const union ticket ticket = {piece->ticket};
    size_t *offset = &end->offsets[ticket.seat][ticket.thread][ticket.channel];

    if (!(receivers_of(plan, ticket) & seat_bit(end->seat)))
        errx(1, "seat %u was delivered a piece for others", end->seat);
    if (piece->total != plan->length || piece->offset != *offset ||
        memcmp(piece->bytes, bytes_of(plan, piece->ticket) + *offset, piece->length) != 0)
        errx(1, "seat %u was delivered a wrong piece", end->seat);
    *offset += piece->length;
    if (*offset == piece->total) {
        *offset = 0;
        end->packets++;
    }
}

static void *send_packets(void *context)
{
    struct sender *sender = context;
    const struct end *end = sender->end;
    const struct plan *plan = end->plan;
    union ticket ticket = {
        .seat = (uint8_t)end->seat,
        .thread = (uint8_t)(sender - end->senders),
        .only = (uint8_t)seat_first(plan->only),
    };
    uint8_t channels[BUS_CHANNELS_MAX];
    unsigned count = 0;

    for (unsigned i = 0; i < plan->setup.channel_count; i++) {
        ticket.channel = (uint8_t)i;
        if (plan->setup.channels[i].senders & seat_bit(end->seat) && receivers_of(plan, ticket))
            channels[count++] = ticket.channel;
    }
    /* Spread out, so that the senders do not all turn to the same receivers at once. */
    const unsigned first = ticket.thread * count / plan->threads + end->seat - 1;
    for (; count && ticket.number < plan->packets && sender->result == 0; ticket.number++) {
        ticket.channel = channels[(first + ticket.number) % count];
        sender->result = multicast_send(end->multicast, ticket.channel, receivers_of(plan, ticket),
                                        ticket.value, bytes_of(plan, ticket.value), plan->length,
                                        plan->patience, &sender->bytes);
    }
    return NULL;
}

static uint64_t lap(uint64_t *since)
{
    const uint64_t before = *since;

    *since = clock_now();
    return (*since - before) / MILLISECOND;
}

static void await_file(const char *name)
{
    while (access(name, F_OK) != 0)
        usleep(5000);
}

static const char *verdict(int result)
{
    return result < 0 ? strerrorname_np(-result) : "ok";
}

static int meet(const struct plan *plan, struct end *ends)
{
    uint64_t since = clock_now();
    int result = 0;

    SEAT_FOREACH (seat, plan->seats) {
        struct multicast_end end = plan->end;
        struct error error;

        ends[seat].plan = plan;
        ends[seat].seat = end.seat = seat;
        end.interface = end.peers[seat];
        end.context = &ends[seat];
        if (multicast_open(&ends[seat].multicast, &plan->setup, &end, &error) < 0)
            errx(1, "%s", error.text);
    }
    const uint64_t opening = lap(&since);
    SEAT_FOREACH (seat, plan->seats)
        result = result ? result : multicast_meet(ends[seat].multicast, plan->meeting);
    printf("met %s open=%" PRIu64 " meet=%" PRIu64 "\n", verdict(result), opening, lap(&since));
    return result;
}

static int send_all(const struct plan *plan, struct end *ends)
{
    uint64_t since = clock_now();
    uint64_t bytes = 0;
    int result = 0;

    SEAT_FOREACH (seat, plan->seats) {
        for (unsigned i = 0; i < plan->threads; i++) {
            struct sender *sender = &ends[seat].senders[i];

            sender->end = &ends[seat];
            if (pthread_create(&sender->thread, NULL, send_packets, sender) != 0)
                errx(1, "cannot start a thread");
        }
    }
    SEAT_FOREACH (seat, plan->seats) {
        for (unsigned i = 0; i < plan->threads; i++) {
            const struct sender *sender = &ends[seat].senders[i];

            pthread_join(sender->thread, NULL);
            bytes += sender->bytes;
            result = result ? result : sender->result;
        }
    }
    printf("sent %s bytes=%" PRIu64 " time=%" PRIu64 "\n", verdict(result), bytes, lap(&since));
    return result;
}

static long milliseconds(struct timeval time)
{
    return (long)(time.tv_sec * 1000 + time.tv_usec / 1000);
}

static void close_all(const struct plan *plan, struct end *ends)
{
    uint64_t since = clock_now();
    struct rusage usage;

    printf("received");
    SEAT_FOREACH (seat, plan->seats) {
        multicast_close(ends[seat].multicast);
        printf(" %u", ends[seat].packets);
    }
    getrusage(RUSAGE_SELF, &usage);
    printf(" close=%" PRIu64 " cpu=%ld resident_kib=%ld\n", lap(&since),
           milliseconds(usage.ru_utime) + milliseconds(usage.ru_stime), usage.ru_maxrss);
}

static void parse_options(struct plan *plan, int argc, char **argv)
{
    for (int option; (option = getopt(argc, argv, "s:r:o:b:k:t:n:l:m:p:c:")) != -1;) {
        const unsigned value = optarg ? (unsigned)strtoul(optarg, NULL, 10) : 0;
        const bool is_seat = value >= 1 && value <= SEAT_MAX;

        if (option == 's' && is_seat)
            plan->seats |= seat_bit(value);
        else if (option == 'r')
            plan->receivers = value;
        else if (option == 'o' && is_seat)
            plan->only = seat_bit(value);
        else if (option == 'b')
            plan->setup.id = value;
        else if (option == 'k')
            plan->setup.key[0] = (uint8_t)value;
        else if (option == 't' && value <= THREADS_MAX)
            plan->threads = value;
        else if (option == 'n')
            plan->packets = value;
        else if (option == 'l')
            plan->length = value;
        else if (option == 'm')
            plan->meeting = value * MILLISECOND;
        else if (option == 'p')
            plan->patience = value * MILLISECOND;
        else if (option == 'c')
            plan->cycles = value;
        else
            errx(2, "the options are at the top of bus-driver.c");
    }
}

static void plan_bus(struct plan *plan, char **addresses, unsigned count)
{
    if (count < 1 || count > 24)
        errx(2, "give 1 to 24 addresses");
    for (unsigned seat = 1; seat <= count; seat++) {
        if (inet_pton(AF_INET, addresses[seat - 1], &plan->end.peers[seat]) != 1)
            errx(2, "%s is not an address", addresses[seat - 1]);
    }

    const seat_set all = seat_bit(count + 1) - 1;
    for (seat_set set = 1; set < all; set++) {
        if (seat_count(set) != plan->receivers)
            continue;
        if (plan->setup.channel_count == BUS_CHANNELS_MAX)
            errx(2, "that takes too many channels");
        plan->setup.channels[plan->setup.channel_count++] = (struct bus_channel){all & ~set, set};
    }
}

int main(int argc, char **argv)
{
    static struct plan plan = {
        .receivers = 2,
        .threads = 1,
        .cycles = 1,
        .length = 100000,
        .meeting = 20 * SECOND,
        .patience = 20 * SECOND,
        .setup = {.id = 1, .key = {1}},
        .end.deliver = deliver,
    };
    struct random random = {0};
    bool failed = false;

    if (access("/run/testbed/hosts", F_OK) != 0)
        errx(2, "this runs only inside the testbed");
    setlinebuf(stdout);
    parse_options(&plan, argc, argv);
    plan_bus(&plan, argv + optind, (unsigned)(argc - optind));
    plan.noise = memory_new(plan.length + SHIFTS, 1);
    for (size_t i = 0; i < plan.length + SHIFTS; i++)
        plan.noise[i] = (uint8_t)random_next(&random);

    for (unsigned cycle = 0; cycle < plan.cycles; cycle++, plan.setup.id++) {
        AUTO_FREE struct end *ends = memory_new(SEAT_MAX + 1, sizeof *ends);

        failed |= meet(&plan, ends) < 0;
        await_file("go");
        failed |= send_all(&plan, ends) < 0;
        await_file("stop");
        close_all(&plan, ends);
    }
    return failed;
}
