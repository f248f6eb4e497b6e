/* The bus, in place of src/net/multicast.c. Its pieces are sealed as the real ones are. */
#include <arpa/inet.h>
#include <errno.h>
#include <sys/param.h>

#include "../heap.h"
#include "net/piece.h"
#include "network.h"

/* Less than a block, so that even the smallest packet can stop midway. */
#define PIECE_BYTES 4000

struct multicast {
    struct host *host;
    struct bus_setup setup;
    struct multicast_end end;
};

static struct host *host_at(struct in_addr address)
{
    char text[INET_ADDRSTRLEN];

    return network_find_host(inet_ntop(AF_INET, &address, text, sizeof text));
}

/* One seed in four allows only two channels, so that the receivers of some jobs must share them. */
unsigned multicast_channel_limit(void)
{
    return network.world->trial->seed % 4 ? 18 : 2;
}

int multicast_open(struct multicast **result, const struct bus_setup *setup,
                   const struct multicast_end *end, struct error *error)
{
    struct multicast *multicast = heap_zeroed(sizeof *multicast);
    unsigned channels = 0;

    (void)error;
    for (unsigned i = 0; i < setup->channel_count; i++)
        channels += (setup->channels[i].receivers & seat_bit(end->seat)) != 0;
    if (channels > multicast_channel_limit())
        trial_fail(network.world->trial, "a host is to listen on %u channels", channels);
    *multicast = (struct multicast){host_at(end->interface), *setup, *end};
    *result = multicast->host->bus = multicast;
    return 0;
}

int multicast_meet(struct multicast *multicast, uint64_t patience)
{
    (void)patience;
    for (unsigned seat = 1; seat <= SEAT_MAX; seat++) {
        const struct in_addr peer = multicast->end.peers[seat];

        if (peer.s_addr && !network_reaches(host_at(peer), multicast->host))
            return -ETIMEDOUT;
    }
    return 0;
}

void multicast_close(struct multicast *multicast)
{
    if (multicast && multicast->host->bus == multicast)
        multicast->host->bus = NULL;
    free(multicast);
}

/* Returns whether the host's end has taken it in. */
static bool deliver(const struct host *receiver, const struct buffer *sealed)
{
    const struct multicast *bus = receiver->bus;
    AUTO_BUFFER struct buffer *copy = buffer_copy(sealed->bytes, sealed->length);
    struct piece piece;

    if (!bus || piece_unseal(&bus->setup, bus->end.seat, copy->bytes, copy->length, &piece) != 0)
        return false;
    bus->end.deliver(bus->end.context,
                     &(struct multicast_piece){piece.ticket, piece.total, piece.offset,
                                               piece.length, piece.bytes});
    return true;
}

void multicast_deliver_stragglers(void)
{
    for (size_t i = 0; i < network.straggler_count; i++) {
        const struct straggler *straggler = &network.stragglers[i];

        network.counts.stragglers += deliver(straggler->receiver, straggler->sealed);
        buffer_release(straggler->sealed);
    }
    network.straggler_count = 0;
}

static struct buffer *seal(const struct multicast *multicast, struct piece piece,
                           enum packet_trouble trouble)
{
    AUTO_BUFFER struct buffer *sealed = buffer_new(piece.length + PIECE_OVERHEAD);
    AUTO_BUFFER struct buffer *garbled =
        trouble == PACKETS_GARBLED ? trouble_flip_bit(piece.bytes, piece.length) : NULL;

    piece.bytes = garbled ? garbled->bytes : piece.bytes;
    if (piece_seal(&multicast->setup, &piece, sealed->bytes) != 0)
        abort();
    return trouble == PACKETS_DAMAGED ? trouble_flip_bit(sealed->bytes, sealed->length)
                                      : buffer_hold(sealed);
}

/* Returns whether every receiver has got it. */
static bool send_piece(const struct multicast *multicast, const struct piece *piece)
{
    const enum packet_trouble trouble = trouble_meet_packet();
    AUTO_BUFFER struct buffer *sealed = seal(multicast, *piece, trouble);
    bool everywhere = true;

    network.counts.strikes += trouble != PACKETS_WELL;
    SEAT_FOREACH (seat, piece->receivers) {
        struct host *receiver = host_at(multicast->end.peers[seat]);

        if (trouble == PACKETS_STALLED || trouble == PACKETS_REPLAYED)
            APPEND(network.stragglers, network.straggler_count,
                   ((struct straggler){receiver, buffer_hold(sealed)}));
        everywhere &= trouble != PACKETS_STALLED && trouble != PACKETS_BLOCKED &&
                      network_reaches(multicast->host, receiver) && deliver(receiver, sealed);
    }
    return everywhere;
}

static void spend_nonce(struct nonce nonce)
{
    for (size_t i = 0; i < network.nonce_count; i++) {
        if (network.nonces[i].bus == nonce.bus && network.nonces[i].ticket == nonce.ticket)
            trial_fail(network.world->trial, "a ticket is used twice under one key");
    }
    APPEND(network.nonces, network.nonce_count, nonce);
}

int multicast_send(struct multicast *multicast, unsigned channel, seat_set receivers,
                   uint64_t ticket, const uint8_t *bytes, size_t length, uint64_t patience,
                   uint64_t *sent)
{
    const struct bus_setup *setup = &multicast->setup;
    struct piece piece = {.ticket = ticket, .receivers = receivers, .total = (uint32_t)length};
    bool everywhere = true;

    (void)patience;
    if (channel >= setup->channel_count || receivers & ~setup->channels[channel].receivers ||
        !(setup->channels[channel].senders & seat_bit(multicast->end.seat)))
        trial_fail(network.world->trial, "a packet is sent on a channel that is not for its seats");
    spend_nonce((struct nonce){setup->id, ticket});
    network.counts.multicasts++;
    for (; piece.offset < length; piece.offset += piece.length, piece.number++) {
        piece.length = MIN(piece.total - piece.offset, PIECE_BYTES);
        piece.bytes = bytes + piece.offset;
        everywhere &= send_piece(multicast, &piece);
    }
    *sent += length;
    /* A sender need not notice. */
    return everywhere || random_chance(&network.random, 50) ? 0 : -ETIMEDOUT;
}
