#include "net/piece.h"

#include <errno.h>
#include <openssl/evp.h>

#include "util/scope.h"

/* Where each field of the header begins. GCM takes its nonce from the first 12 bytes. */
enum {
    AT_TICKET = 0,
    AT_NUMBER = 8,
    AT_RECEIVERS = 12,
    AT_TOTAL = 20,
    AT_OFFSET = 24
};

static void put(uint8_t *bytes, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static uint64_t get(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;

    for (size_t i = 0; i < size; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

static void free_cipher(EVP_CIPHER_CTX **cipher)
{
    EVP_CIPHER_CTX_free(*cipher);
}

/* Runs the cipher over `input`, into the body of `sealed`, and writes or checks the tag there. */
static bool run_cipher(const struct bus_setup *setup, bool sealing, uint8_t *sealed,
                       const uint8_t *input, uint32_t length)
{
    ON_EXIT(free_cipher) EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
    uint8_t *body = sealed + PIECE_HEADER_SIZE;
    uint8_t *tag = body + length;
    uint8_t id[sizeof setup->id];
    int written;

    put(id, setup->id, sizeof id);
    return cipher &&
           EVP_CipherInit_ex(cipher, EVP_aes_256_gcm(), NULL, setup->key, sealed, sealing) > 0 &&
           EVP_CipherUpdate(cipher, NULL, &written, id, sizeof id) > 0 &&
           EVP_CipherUpdate(cipher, NULL, &written, sealed, PIECE_HEADER_SIZE) > 0 &&
           (!length || EVP_CipherUpdate(cipher, body, &written, input, (int)length) > 0) &&
           (sealing ||
            EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_SET_TAG, PIECE_TAG_SIZE, tag) > 0) &&
           EVP_CipherFinal_ex(cipher, tag, &written) > 0 &&
           (!sealing ||
            EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_GET_TAG, PIECE_TAG_SIZE, tag) > 0);
}

int piece_seal(const struct bus_setup *setup, const struct piece *piece, uint8_t *sealed)
{
    put(sealed + AT_TICKET, piece->ticket, sizeof piece->ticket);
    put(sealed + AT_NUMBER, piece->number, sizeof piece->number);
    put(sealed + AT_RECEIVERS, piece->receivers, sizeof piece->receivers);
    put(sealed + AT_TOTAL, piece->total, sizeof piece->total);
    put(sealed + AT_OFFSET, piece->offset, sizeof piece->offset);
    return run_cipher(setup, true, sealed, piece->bytes, piece->length) ? 0 : -EIO;
}

int piece_unseal(const struct bus_setup *setup, unsigned seat, uint8_t *sealed, size_t size,
                 struct piece *piece)
{
    if (size < PIECE_OVERHEAD || size > PIECE_OVERHEAD + PIECE_LENGTH_MAX)
        return -EBADMSG;

    const struct piece claimed = {
        .ticket = get(sealed + AT_TICKET, sizeof claimed.ticket),
        .number = (uint32_t)get(sealed + AT_NUMBER, sizeof claimed.number),
        .receivers = get(sealed + AT_RECEIVERS, sizeof claimed.receivers),
        .total = (uint32_t)get(sealed + AT_TOTAL, sizeof claimed.total),
        .offset = (uint32_t)get(sealed + AT_OFFSET, sizeof claimed.offset),
        .length = (uint32_t)(size - PIECE_OVERHEAD),
        .bytes = sealed + PIECE_HEADER_SIZE,
    };
    if (!(claimed.receivers & seat_bit(seat)) ||
        (uint64_t)claimed.offset + claimed.length > claimed.total ||
        !run_cipher(setup, false, sealed, claimed.bytes, claimed.length))
        return -EBADMSG;
    *piece = claimed;
    return 0;
}
