/*
 * A store is mounted and used through the wire, with no socket, and the input is a list of changes
 * to the answers. A server that lies can make the bytes anything, but nothing may crash or hang.
 */
#include <errno.h>
#include <sys/param.h>
#include <unistd.h>

#include "fuzz.h"
#include "net/wire.h"
#include "util/memory.h"
#include "util/scope.h"

#define HOST "h:"
#define STEPS_MAX 200

enum field {
    FIELD_NONE,
    FIELD_CODE,
    FIELD_SIDE_CODE,
    FIELD_FLAGS,
    FIELD_LOSS,
    FIELD_MARK,
    FIELD_CHECKSUM,
    FIELD_MARK_COUNT,
    FIELD_CHECKSUM_COUNT,
    FIELD_WORD, /* any of the message's */
    FIELD_DATA_BYTE,
    FIELD_DATA_LENGTH,
    FIELD_COUNT
};

struct edit {
    uint8_t kind;    /* of the request */
    uint8_t skipped; /* answers to that kind that go by first */
    uint8_t field;
    uint8_t index;
    int32_t value;
};

struct wiring {
    struct node_host servers;
    struct input input;
    struct edit change; /* the next */
    bool changed;
};

struct link {
    struct wiring *wiring;
    struct node *node;
    struct node *served;
    struct geometry geometry;
};

static void resize_marks(unsigned *count, void *array, unsigned wanted)
{
    uint64_t **marks = array;

    free(*marks);
    *marks = memory_new(wanted + 1, sizeof **marks);
    *count = wanted;
}

static void change_field(wire_answer *answer, struct edit change, unsigned blocks)
{
    const unsigned count = change.value ? MIN(blocks, SPAN_BLOCKS_MAX) : change.index;

    if (change.field == FIELD_CODE)
        answer->code = -change.index;
    else if (change.field == FIELD_SIDE_CODE)
        answer->side_code = -change.index;
    else if (change.field == FIELD_FLAGS)
        answer->flags = change.index;
    else if (change.field == FIELD_LOSS)
        answer->loss = (uint64_t)change.value;
    else if (change.field == FIELD_MARK && change.index < answer->marks.marks_len)
        answer->marks.marks_val[change.index] = (uint64_t)change.value;
    else if (change.field == FIELD_CHECKSUM && change.index < answer->checksums.checksums_len)
        answer->checksums.checksums_val[change.index] = (uint64_t)change.value;
    else if (change.field == FIELD_MARK_COUNT)
        resize_marks(&answer->marks.marks_len, &answer->marks.marks_val, count);
    else if (change.field == FIELD_CHECKSUM_COUNT)
        resize_marks(&answer->checksums.checksums_len, &answer->checksums.checksums_val, count);
}

static void apply(struct edit change, unsigned blocks, struct buffer **message,
                  struct buffer **data)
{
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *old = *data;
    const size_t length = old ? old->length : 0;

    if (wire_decode_reply(&reply, *message) && reply.type == WIRE_ANSWER) {
        change_field(&reply.wire_reply_u.answer, change, blocks);
        buffer_release(*message);
        *message = wire_encode_reply(&reply);
    }
    if (change.field == FIELD_WORD && change.index < (*message)->length / 4)
        memcpy((*message)->bytes + (size_t)4 * change.index, &change.value, 4);

    const size_t wanted = change.field == FIELD_DATA_LENGTH ? (uint16_t)change.value : length;
    *data = wanted ? buffer_new(wanted) : NULL;
    if (!*data)
        return;
    memset((*data)->bytes, 0, wanted);
    fuzz_copy((*data)->bytes, wanted, old ? old->bytes : NULL, length);
    if (change.field == FIELD_DATA_BYTE)
        (*data)->bytes[change.index % wanted] = (uint8_t)change.value;
}

static void take_change(struct wiring *wiring)
{
    input_take(&wiring->input, &wiring->change, sizeof wiring->change);
    wiring->change.kind %= REQUEST_DETACH + 1;
    wiring->change.field %= FIELD_COUNT;
}

static struct buffer *serve(struct link *link, const struct request *request, struct buffer **data)
{
    struct wiring *wiring = link->wiring;
    ON_EXIT(wire_clear_call) wire_call call = {0};
    AUTO_BUFFER struct buffer *operand = NULL;
    AUTO_BUFFER struct buffer *asked = wire_put_request(request, 0, "", &operand);

    REQUIRE(wire_decode_call(&call, asked));
    AUTO_REQUEST struct request *taken = wire_take_request(
        &call.wire_call_u.request, operand, link->geometry.extent_size ? &link->geometry : NULL);
    REQUIRE(taken || wiring->changed);
    if (!taken)
        return buffer_new(0);
    if (taken->kind == REQUEST_DETACH)
        node_close(link->served);
    else
        (void)node_perform(link->served, taken);

    struct buffer *message = wire_put_answer(taken, 0, data);
    while (wiring->change.field != FIELD_NONE && wiring->change.kind == request->kind &&
           wiring->change.skipped-- == 0) {
        apply(wiring->change, request->span.count, &message, data);
        wiring->changed = true;
        take_change(wiring);
    }
    return message;
}

/* As src/net/network.c does, it gives a node up for an answer that makes no sense. */
static void start(void *context, struct request *request)
{
    struct link *link = context;
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *data = NULL;
    AUTO_BUFFER struct buffer *message = serve(link, request, &data);
    const bool taken = wire_decode_reply(&reply, message) && reply.type == WIRE_ANSWER &&
                       wire_take_answer(request, &reply.wire_reply_u.answer, data,
                                        &(struct wire_origin){1, strlen(HOST)});

    REQUIRE(taken || link->wiring->changed);
    if (taken) {
        node_hear(link->node, UINT64_MAX);
    } else {
        node_fail(link->node, -ENOENT, "its server has sent a message that makes no sense");
        node_close(link->served);
    }
    node_answer(request, taken);
}

static void configure(void *context, const struct node_config *config)
{
    struct link *link = context;
    ON_EXIT(wire_clear_call) wire_call call = {0};
    AUTO_BUFFER struct buffer *message = wire_put_config(config);
    struct node_config taken;

    REQUIRE(wire_decode_call(&call, message) && wire_take_config(&taken, &call.wire_call_u.config));
    taken.descriptors = 4;
    link->geometry = taken.geometry;
    node_configure(link->served, &taken);
}

static void *open_link(const struct node_host *host, struct node *node)
{
    struct link *link = memory_new(1, sizeof *link);

    link->wiring = host->carrier_context;
    link->node = node;
    link->served = node_new(&link->wiring->servers, node_path(node) + strlen(HOST));
    return link;
}

static void free_link(void *context)
{
    struct link *link = context;

    node_free(link->served);
    free(link);
}

static int run_job(struct rebalancer *rebalancer, unsigned request, struct evenfs_header *header)
{
    header->version = EVENFS_IOCTL_VERSION;
    const int code = rebalancer_ioctl(rebalancer, request, header, _IOC_SIZE(request), true);

    for (unsigned steps = 0; rebalancer_step(rebalancer); steps++)
        REQUIRE(steps < STEPS_MAX);
    return code;
}

/* Returns whether all went well. */
static bool use(struct store *store, struct rebalancer *rebalancer)
{
    struct evenfs_change removal = {.kind = EVENFS_JOB_REMOVE, .seats = seat_bit(4)};
    struct evenfs_change addition = {
        .kind = EVENFS_JOB_ADD, .path_count = 1, .paths = HOST "/disks/4"};
    struct evenfs_control scrub = {.action = EVENFS_ACTION_SCRUB};
    uint8_t bytes[2 * BLOCK_BYTES] = {1};
    struct store_cursor cursor;

    store_cursor_init(store, &cursor);
    bool well = store_write(store, bytes, sizeof bytes, 100) == sizeof bytes;
    well &= store_read(store, bytes, sizeof bytes, EXTENT_BYTES - 100) == sizeof bytes;
    well &= store_seek(store, 0, SEEK_HOLE) > 0;
    well &= store_sync(store, &cursor) == 0;
    well &= run_job(rebalancer, EVENFS_IOC_CHANGE, &removal.header) == 0;
    store_tick(store);
    well &= run_job(rebalancer, EVENFS_IOC_CHANGE, &addition.header) == 0;
    well &= run_job(rebalancer, EVENFS_IOC_CONTROL, &scrub.header) == 0;
    well &= store_report_node(store, &(struct evenfs_node){.index = 0}) == 0;
    return store_truncate(store, 5000) == 0 && well;
}

void fuzz_try(struct input input)
{
    static const struct node_carrier carrier = {open_link, configure, start, free_link};
    static const char *const paths[] = {HOST "/disks/0", HOST "/disks/1", HOST "/disks/2",
                                        HOST "/disks/3"};
    struct rebalancer *rebalancer = NULL;
    struct store *store = NULL;
    struct world world;
    struct error error;

    fuzz_world(&world);
    world_drop_chronicle(&world);
    struct wiring wiring = {{.ops = &machine_ops, .ops_context = world.machine}, .input = input};
    struct store_host host = {.nodes = wiring.servers, .threadless = true};
    host.nodes.carrier = &carrier;
    host.nodes.carrier_context = &wiring;
    take_change(&wiring);

    bool well = store_open(&store, &host, &(struct store_options){0}, paths, 4, &error) == 0;
    if (well) {
        REQUIRE(rebalancer_start(&rebalancer, store, &(struct rebalancer_options){0}) == 0);
        well = use(store, rebalancer);
        rebalancer_stop(rebalancer);
        well &= store_close(store) == 0;
    }
    REQUIRE(well || wiring.changed);
    world_free(&world);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    struct edit changes[3];

    for (unsigned i = 0; i < COUNT_OF(changes); i++)
        changes[i] = (struct edit){
            (uint8_t)random_below(random, REQUEST_DECODE + 1), (uint8_t)random_below(random, 6),
            (uint8_t)random_below(random, FIELD_COUNT), (uint8_t)random_below(random, 32),
            (int32_t)random_below(random, 300)};
    return fuzz_copy(bytes, room, changes, sizeof changes);
}
