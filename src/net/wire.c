/* Whole messages, and the fields that several have. */
#include "net/wire_fields.h"

static struct buffer *encode(xdrproc_t code, const void *value)
{
    struct buffer *message = buffer_new(xdr_sizeof(code, (void *)value));
    XDR stream;

    xdrmem_create(&stream, (char *)message->bytes, (unsigned)message->length, XDR_ENCODE);
    /* One that breaks a limit goes out empty, and ends the connection. */
    if (!code(&stream, (void *)value))
        message->length = 0;
    return message;
}

static bool decode(xdrproc_t code, void *value, const struct buffer *message)
{
    XDR stream;

    xdrmem_create(&stream, (char *)message->bytes, (unsigned)message->length, XDR_DECODE);
    return code(&stream, value) && xdr_getpos(&stream) == message->length;
}

struct buffer *wire_encode_call(const wire_call *call)
{
    return encode((xdrproc_t)xdr_wire_call, call);
}

struct buffer *wire_encode_reply(const wire_reply *reply)
{
    return encode((xdrproc_t)xdr_wire_reply, reply);
}

bool wire_decode_call(wire_call *call, const struct buffer *message)
{
    return decode((xdrproc_t)xdr_wire_call, call, message);
}

bool wire_decode_reply(wire_reply *reply, const struct buffer *message)
{
    return decode((xdrproc_t)xdr_wire_reply, reply, message);
}

void wire_clear_call(wire_call *call)
{
    xdr_free((xdrproc_t)xdr_wire_call, (char *)call);
}

void wire_clear_reply(wire_reply *reply)
{
    xdr_free((xdrproc_t)xdr_wire_reply, (char *)reply);
}

/* Those up to ERANGE are the same on every architecture. */
static const struct {
    int own;
    int wire;
} codes[] = {
    {ENAMETOOLONG, 36}, {ENOLCK, 37},     {ENOTEMPTY, 39}, {ELOOP, 40},           {ENOMSG, 42},
    {ENODATA, 61},      {EPROTO, 71},     {EBADMSG, 74},   {EPROTONOSUPPORT, 93}, {EOPNOTSUPP, 95},
    {ENOTCONN, 107},    {ETIMEDOUT, 110}, {EALREADY, 114}, {ESTALE, 116},         {EUCLEAN, 117},
    {EDQUOT, 122},      {ECANCELED, 125},
};

static int translate(int code, bool to_wire)
{
    if (code <= 0 && code >= -ERANGE)
        return code;
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        if (code == -(to_wire ? codes[i].own : codes[i].wire))
            return -(to_wire ? codes[i].wire : codes[i].own);
    }
    return -EIO;
}

int wire_put_code(int code)
{
    return translate(code, true);
}

int wire_take_code(int code)
{
    return translate(code, false);
}

wire_slot wire_put_slot(const struct slot_header *header)
{
    wire_slot wire = {
        .format = header->format, .base = header->version.base, .serial = header->version.serial};

    memcpy(wire.node_id, header->node_id, sizeof wire.node_id);
    return wire;
}

void wire_take_slot(struct slot_header *header, const wire_slot *wire)
{
    *header = (struct slot_header){.format = wire->format, .version = {wire->base, wire->serial}};
    memcpy(header->node_id, wire->node_id, sizeof header->node_id);
}

uint64_t *wire_take_marks(const void *marks, unsigned count)
{
    return count ? memcpy(memory_resize(NULL, count, sizeof(uint64_t)), marks,
                          count * sizeof(uint64_t))
                 : NULL;
}

struct buffer *wire_pack_blocks(const uint64_t *marks, unsigned count, struct buffer *blocks)
{
    const unsigned filled = trailer_count_data(marks, count);

    if (filled == 0 || filled == count)
        return filled ? buffer_hold(blocks) : NULL;
    struct buffer *packed = buffer_new(filled * BLOCK_BYTES);
    uint8_t *out = packed->bytes;
    for (unsigned i = 0; i < count; i++) {
        if (mark_has_data(marks[i]))
            out = mempcpy(out, blocks->bytes + i * BLOCK_BYTES, BLOCK_BYTES);
    }
    return packed;
}

struct buffer *wire_unpack_blocks(const uint64_t *marks, unsigned count, struct buffer *packed)
{
    const size_t length = trailer_count_data(marks, count) * BLOCK_BYTES;

    if (length > (packed ? packed->length : 0))
        return NULL;
    const bool whole = length > 0 && length == count * BLOCK_BYTES && length == packed->length;
    AUTO_BUFFER struct buffer *blocks =
        whole ? buffer_hold(packed) : buffer_new(count * BLOCK_BYTES);
    size_t offset = length > 0 ? packed->length - length : 0;

    for (unsigned i = 0; i < count; i++) {
        uint8_t *block = blocks->bytes + i * BLOCK_BYTES;

        if (!mark_has_data(marks[i])) {
            memset(block, 0, BLOCK_BYTES);
            continue;
        }
        assert(packed);
        if (!whole)
            memcpy(block, packed->bytes + offset, BLOCK_BYTES);
        if (trailer_checksum(block) != marks[i])
            return NULL;
        offset += BLOCK_BYTES;
    }
    return buffer_hold(blocks);
}
