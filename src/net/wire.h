/*
 * Turning requests and their answers into the messages of protocol.x, and back. What is taken from
 * a message is checked, so that a node can rely on it.
 */
#ifndef EVENFS_NET_WIRE_H
#define EVENFS_NET_WIRE_H

#include "net/protocol.h"
#include "node/request.h"

/* The most that a message, or its data, may be. A peer is held to less until it has a lease. */
#define WIRE_MESSAGE_MAX ((size_t)3 << 20)
#define WIRE_DATA_MAX ((size_t)SLOT_BODY_MAX)

struct buffer *wire_encode_call(const wire_call *call);
struct buffer *wire_encode_reply(const wire_reply *reply);
/* These fill a zeroed message, which must be cleared even if they fail. */
bool wire_decode_call(wire_call *call, const struct buffer *message);
bool wire_decode_reply(wire_reply *reply, const struct buffer *message);
void wire_clear_call(wire_call *call);
void wire_clear_reply(wire_reply *reply);

/* These turn a negative errno into the wire's number, and back. One that it lacks becomes EIO. */
int wire_put_code(int code);
int wire_take_code(int code);

struct buffer *wire_put_config(const struct node_config *config);
bool wire_take_config(struct node_config *config, const wire_config *wire);

/* What a request takes of WIRE_WINDOW_BYTES. */
size_t wire_cost(const struct request *request);

/* `path` is for ATTACH. The caller releases `data`. */
struct buffer *wire_put_request(const struct request *request, unsigned id, const char *path,
                                struct buffer **data);
/*
 * Returns a reference, or NULL if the request is invalid. Without a geometry, every request about
 * copies is.
 */
struct request *wire_take_request(const wire_request *wire, struct buffer *data,
                                  const struct geometry *geometry);

/* The caller releases `data`. */
struct buffer *wire_put_answer(const struct request *request, unsigned id, struct buffer **data);

/* What keeps another host's numbers and paths apart from this one's. */
struct wire_origin {
    uint64_t salt;
    size_t path_offset;
};

/* False if it is not an answer to that request. */
bool wire_take_answer(struct request *request, const wire_answer *wire, struct buffer *data,
                      const struct wire_origin *origin);

/* The blocks that have data, end to end. Returns a reference, or NULL if there are none. */
struct buffer *wire_pack_blocks(const uint64_t *marks, unsigned count, struct buffer *blocks);
/* The reverse, from the end of `packed`. Returns NULL unless it has them all, and they verify. */
struct buffer *wire_unpack_blocks(const uint64_t *marks, unsigned count, struct buffer *packed);

#endif
