/*
 * The input is what two mounts say to the server of one simulated disk. Its first byte is the
 * stage that the first mount is brought to beforehand. The connections are stand-ins, and there is
 * no bus and no peer.
 */
#include <endian.h>
#include <errno.h>
#include <xxhash.h>

#include "format/packet.h"
#include "fuzz.h"
#include "net/network.h"
#include "net/socket.h"
#include "net/wire.h"
#include "server/conversation.h"
#include "server/tenure.h"
#include "util/scope.h"
#include "util/text.h"

#define PATH "/disks/0"
#define PACKET_PREFIX_BYTES 12

enum stage {
    CONNECTED,
    GREETED,
    ATTACHED,
    READING,
    WRITING,
    STAGE_COUNT
};

/* It comes before each message. The data is the bytes after that, and then blocks of zeros. */
struct frame {
    uint16_t message_length;
    uint8_t data_length;
    uint8_t blocks : 2;
    uint8_t mount : 1;
    uint8_t sealed : 1; /* the bytes are a packet's header, which is given its checksum */
};

struct connection {
    bool shut;
};

void connection_send(struct connection *connection, struct buffer *message, struct buffer *data,
                     bool urgent)
{
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};

    (void)connection, (void)urgent;
    REQUIRE(wire_decode_reply(&reply, message) && (!data || data->length <= WIRE_DATA_MAX));
    buffer_release(message);
}

size_t connection_count_unsent(struct connection *connection, size_t *messages)
{
    (void)connection;
    return *messages = 0;
}

int connection_receive(struct connection *connection, connection_limit_fn *allows, void *context,
                       uint64_t deadline, struct buffer **message, struct buffer **data,
                       struct error *error)
{
    (void)connection, (void)allows, (void)context, (void)deadline, (void)message, (void)data;
    return error_set(error, -ECONNRESET, "the connection was closed");
}

void connection_shut(struct connection *connection)
{
    connection->shut = true;
}

void connection_free(struct connection *connection)
{
    (void)connection;
}

uint64_t network_machine(void)
{
    return 1;
}

bool socket_is_loopback(const char *host)
{
    (void)host;
    return false;
}

void socket_name_towards(const char *peer, char *host, size_t size)
{
    text_format(host, size, "%s", peer);
}

/* With one thread, nothing could arrive meanwhile. The linker puts this in the real one's place. */
struct buffer *collect(struct mailbox *mailbox, uint64_t ticket,
                       uint64_t patience) __asm__("__real_mailbox_collect");
struct buffer *collect_at_once(struct mailbox *mailbox, uint64_t ticket,
                               uint64_t patience) __asm__("__wrap_mailbox_collect");

struct buffer *collect_at_once(struct mailbox *mailbox, uint64_t ticket, uint64_t patience)
{
    (void)patience;
    return collect(mailbox, ticket, 0);
}

/* Making inputs */

struct script {
    uint8_t bytes[4096];
    size_t length;
    unsigned mount;
};

static void append(struct script *script, const void *bytes, size_t length)
{
    script->length += fuzz_copy(script->bytes + script->length,
                                sizeof script->bytes - script->length, bytes, length);
}

static void say(struct script *script, struct buffer *message, const struct buffer *data)
{
    const size_t length = data ? data->length : 0;
    const struct frame frame = {(uint16_t)message->length, (uint8_t)length,
                                length / BLOCK_BYTES & 3, script->mount & 1, length % 256 > 0};

    append(script, &frame, sizeof frame);
    append(script, message->bytes, message->length);
    append(script, data ? data->bytes : NULL, frame.data_length);
    buffer_release(message);
}

static void ask(struct script *script, struct request *request)
{
    AUTO_BUFFER struct buffer *data = NULL;
    struct buffer *message = wire_put_request(request, 0, PATH, &data);

    say(script, message, data);
    request_release(request);
}

/* Returns what the node's own records say. They are the same in every fork. */
static const struct records *get_records(void)
{
    static struct records *records;
    struct world world;

    if (!records) {
        fuzz_world(&world);
        records = fuzz_read_records(&world, 0);
        world_free(&world);
    }
    return records;
}

static struct request *make_request(enum request_kind kind, unsigned flags)
{
    struct request *request = request_new(kind, flags);

    request->header =
        (struct slot_header){.format = FORMAT_VERSION, .version = get_records()->version};
    uuid_copy(request->header.node_id, get_records()->roster.members[1].id);
    return request;
}

static void introduce(struct script *script, enum stage stage)
{
    const struct roster *roster = &get_records()->roster;
    const wire_call hello = {.type = WIRE_HELLO,
                             .wire_call_u.hello = {3600000, script->mount, (char *)"h"}};
    const struct node_config config = {
        .geometry = trailer_geometry(roster->store_id, roster->extent_size),
        .writable = true,
        .seat = 1,
        .layout = {.founders = 4, .replicas = 3, .seats = 0xf},
    };

    if (stage >= GREETED)
        say(script, wire_encode_call(&hello), NULL);
    if (stage >= ATTACHED)
        ask(script, make_request(REQUEST_ATTACH, 0));
    if (stage >= READING) {
        struct request *lock = make_request(REQUEST_LOCK, 0);

        lock->lock = stage == WRITING ? NODE_LOCK_EXCLUSIVE : NODE_LOCK_SHARED;
        ask(script, lock);
        say(script, wire_put_config(&config), NULL);
    }
    if (stage >= WRITING)
        ask(script, make_request(REQUEST_PREPARE, 0));
}

static struct buffer *make_packet(const struct request *request, bool with_payload)
{
    const struct packet_header header = {
        .blocks = 2,
        .part_count = 1,
        .parts = {{request->extent, seat_bit(1), request->span, request->marks}}};
    struct buffer *packet = packet_begin(&header, with_payload);

    if (with_payload)
        memset(packet_payload(packet, &header), 0, 2 * BLOCK_BYTES);
    return packet;
}

static void ask_something(struct script *script, struct random *random)
{
    static const uint8_t zeros[2 * BLOCK_BYTES];
    const uint64_t marks[] = {trailer_checksum(zeros), trailer_checksum(zeros)};
    const enum request_kind kind = random_below(random, REQUEST_DETACH + 1);
    struct request *request = make_request(kind, 1U << random_below(random, 14));

    request->extent = random_below(random, 5);
    request->span = (struct span){random_below(random, 4), 2};
    request->ticket = kind == REQUEST_POST || kind == REQUEST_SPREAD || random_chance(random, 30);
    request->session = 1;
    runmap_add(&request->extents, request->extent);
    if (kind >= REQUEST_WRITE)
        request_set_marks(request, marks);
    if (kind == REQUEST_OPEN_BUS || kind == REQUEST_SPREAD || random_chance(random, 20))
        request_add_stop(request, 2, &(struct peer){.host = "192.0.2.2", .port = 1});
    if (kind == REQUEST_OPEN_BUS)
        request->bus = heap_zeroed(sizeof *request->bus);
    if (kind == REQUEST_SAVE || kind == REQUEST_SPREAD ||
        (kind == REQUEST_WRITE && !request_collects(request)))
        request->data = buffer_copy(zeros, sizeof zeros);
    if (kind == REQUEST_ENCODE || kind == REQUEST_POST ||
        (kind == REQUEST_DECODE && !request_collects(request)))
        request->data = make_packet(request, kind != REQUEST_ENCODE);
    ask(script, request);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    struct script script = {.bytes = {WRITING}, .length = 1};

    if (random_chance(random, 30)) {
        script.bytes[0] = (uint8_t)random_below(random, STAGE_COUNT);
        script.mount = 1;
        introduce(&script, random_below(random, STAGE_COUNT));
    }
    for (unsigned count = 1 + random_below(random, 4); count > 0; count--)
        ask_something(&script, random);
    say(&script, wire_encode_call(&(wire_call){.type = WIRE_PING}), NULL);
    return fuzz_copy(bytes, room, script.bytes, script.length);
}

/* Trying them */

static struct buffer *take_data(struct input *input, struct frame frame)
{
    const size_t length = frame.data_length + frame.blocks * BLOCK_BYTES;
    struct buffer *data = length ? buffer_new(length) : NULL;

    if (!data)
        return NULL;
    memset(data->bytes, 0, length);
    input_take(input, data->bytes, frame.data_length);
    if (frame.sealed && frame.data_length >= PACKET_PREFIX_BYTES) {
        const uint64_t checksum = htole64(XXH3_64bits(data->bytes + 8, frame.data_length - 8U));
        memcpy(data->bytes, &checksum, sizeof checksum);
    }
    return data;
}

static void hang_up(struct session **session)
{
    if (!*session)
        return;
    tenure_abandon(*session);
    session_release(*session);
    *session = NULL;
}

static void play(struct input input, struct session *sessions[2], const struct machine *machine)
{
    while (input.length > 0) {
        struct frame frame;
        struct error error = {""};

        input_take(&input, &frame, sizeof frame);
        AUTO_BUFFER struct buffer *message = buffer_new(frame.message_length % 2048);
        input_take(&input, message->bytes, message->length);
        AUTO_BUFFER struct buffer *data = take_data(&input, frame);
        struct session *session = sessions[frame.mount];
        const bool may_write = session && session->writer;
        const uint64_t changes = machine->changes;

        if (session && conversation_take(session, message, data, &error) < 0) {
            REQUIRE(error.text[0]);
            hang_up(&sessions[frame.mount]);
        }
        REQUIRE(may_write || machine->changes == changes);
        REQUIRE(!sessions[0] || !sessions[1] || !sessions[0]->locked || !sessions[1]->locked ||
                (!sessions[0]->writer && !sessions[1]->writer));
        for (unsigned i = 0; i < 2; i++) {
            if (sessions[i] && sessions[i]->connection->shut)
                hang_up(&sessions[i]);
        }
    }
}

void fuzz_try(struct input input)
{
    const enum stage stage = input_byte(&input) % STAGE_COUNT;
    struct served directory = {.spelled = (char *)PATH, .canonical = (char *)PATH};
    struct connection connections[2] = {{false}};
    struct session *sessions[2];
    struct script script = {.length = 0};
    struct world world;

    fuzz_world(&world);
    world_drop_chronicle(&world);
    REQUIRE(disk_create(&world.machine->bays[0].disk, NODE_LOCK, false) == 0);
    struct server server = {.host = {.ops = &machine_ops, .ops_context = world.machine},
                            .log = log_new(NULL, NULL),
                            .descriptors = 2,
                            .directory_count = 1,
                            .directories = &directory,
                            .mutex = PTHREAD_MUTEX_INITIALIZER};
    for (unsigned i = 0; i < 2; i++) {
        sessions[i] = session_new(&server, &connections[i], "192.0.2.9", "192.0.2.1");
        sessions[i]->id = i + 1;
    }

    introduce(&script, stage);
    play((struct input){script.bytes, script.length}, sessions, world.machine);
    REQUIRE(sessions[0] && sessions[0]->noted == (stage == WRITING));
    const uint64_t calls_elsewhere = world.machine->bays[1].calls;
    play(input, sessions, world.machine);
    hang_up(&sessions[0]);
    hang_up(&sessions[1]);
    REQUIRE(server.session_count == 0 && world.machine->bays[1].calls == calls_elsewhere);
    log_free(server.log);
    world_free(&world);
}
