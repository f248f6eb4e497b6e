#include "format/manifest.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/param.h>
#include <xxhash.h>

#include "format/address.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define TITLE "evenfs manifest\n"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define CHECKSUM_LINE_SIZE sizeof "checksum 0123456789abcdef"

static void format_checksum_line(char line[CHECKSUM_LINE_SIZE], const char *text, size_t length)
{
    text_format(line, CHECKSUM_LINE_SIZE, "checksum %016" PRIx64,
                (uint64_t)XXH3_64bits(text, length));
}

static void append_id(char *text, size_t size, const char *prefix, const uuid_t id)
{
    char digits[UUID_STR_LEN];

    uuid_unparse_lower(id, digits);
    text_append(text, size, "%s %s", prefix, digits);
}

/* Escapes whatever an editor might change. */
static void append_path(char *text, size_t size, const char *path)
{
    char *out = text + strlen(text);

    for (const unsigned char *in = (const unsigned char *)path; *in; in++) {
        bool plain = *in > ' ' && *in < 0x7f && *in != '%';
        text_format(out, size - (size_t)(out - text), plain ? "%c" : "%%%02X", *in);
        out += plain ? 1 : 3;
    }
}

struct buffer *manifest_encode(const struct roster *roster, unsigned member, uint64_t base)
{
    char checksum[CHECKSUM_LINE_SIZE];
    size_t size = 512;

    MEMBER_FOREACH (other, &roster->seating)
        size += 64 + 3 * strlen(roster->members[other].path);
    AUTO_FREE char *text = memory_new(size, 1);

    text_append(text, size, TITLE "format %d", FORMAT_VERSION);
    append_id(text, size, "\nstore", roster->store_id);
    append_id(text, size, "\nnode", roster->members[member].id);
    text_append(text, size,
                "\nseat %u\nreplicas %u\nextent-size %" PRIu32 "\nfounders %u\ngeneration %" PRIu64
                "\n",
                seating_seat_of(&roster->seating, member), roster->seating.layout.replicas,
                roster->extent_size, roster->seating.layout.founders, base);
    MEMBER_FOREACH (other, &roster->seating) {
        text_append(text, size, "member %u", other);
        append_id(text, size, "", roster->members[other].id);
        text_append(text, size, " ");
        append_path(text, size, roster->members[other].path);
        text_append(text, size, "\n");
    }
    format_checksum_line(checksum, text, strlen(text));
    text_append(text, size, "%s\n", checksum);
    return buffer_copy(text, strlen(text));
}

/* Each take_*() consumes what it names from the front of the text, or returns false. */

static bool take_word(const char **text, const char *word)
{
    if (strncmp(*text, word, strlen(word)) != 0)
        return false;
    *text += strlen(word);
    return true;
}

static bool take_number(const char **text, uint64_t maximum, uint64_t *value)
{
    char *end = NULL;

    if (**text < '0' || **text > '9')
        return false;
    errno = 0;
    *value = strtoull(*text, &end, 10);
    *text = end;
    return errno == 0 && *value <= maximum;
}

static bool take_field(const char **text, const char *key, uint32_t *field)
{
    uint64_t value = 0;
    bool taken = take_word(text, key) && take_number(text, UINT32_MAX, &value);

    *field = (uint32_t)value;
    return taken && take_word(text, "\n");
}

static bool take_id(const char **text, uuid_t id)
{
    const size_t length = UUID_STR_LEN - 1;

    if (strnlen(*text, length) < length || uuid_parse_range(*text, *text + length, id) != 0)
        return false;
    *text += length;
    return true;
}

static int hex_digit(char digit)
{
    static const char digits[] = "0123456789ABCDEF";
    const char *found = digit ? strchr(digits, digit) : NULL;

    return found ? (int)(found - digits) : -1;
}

static bool take_path(const char **text, char path[PATH_MAX])
{
    const char *in = *text;
    size_t length = 0;

    for (; *in != '\n'; length++) {
        int byte = (unsigned char)*in++;
        if (byte == '%') {
            if (hex_digit(in[0]) < 0 || hex_digit(in[1]) < 0)
                return false;
            byte = hex_digit(in[0]) * 16 + hex_digit(in[1]);
            in += 2;
        }
        if (byte == 0 || length == PATH_MAX - 1)
            return false;
        path[length] = (char)byte;
    }
    path[length] = '\0';
    *text = in + 1;
    return path[0] == '/' || address_is_remote(path);
}

static bool take_member(const char **text, struct roster *roster)
{
    char path[PATH_MAX];
    uint64_t member = 0;

    if (!take_number(text, SEAT_MAX, &member) || roster->members[member].path ||
        !take_word(text, " ") || !take_id(text, roster->members[member].id) ||
        !take_word(text, " ") || !take_path(text, path))
        return false;
    roster->members[member].path = memory_copy_text(path);
    roster->seating.layout.seats |= member == MEMBER_SPARE ? 0 : seat_bit((unsigned)member);
    return true;
}

static bool take_body(const char **text, struct manifest *manifest)
{
    struct roster *roster = &manifest->roster;
    uint32_t seat = 0;
    bool good = take_word(text, "store ") && take_id(text, roster->store_id) &&
                take_word(text, "\nnode ") && take_id(text, manifest->node_id) &&
                take_field(text, "\nseat ", &seat) &&
                take_field(text, "replicas ", &roster->seating.layout.replicas) &&
                take_field(text, "extent-size ", &roster->extent_size) &&
                take_field(text, "founders ", &roster->seating.layout.founders) &&
                take_word(text, "generation ") && take_number(text, UINT64_MAX, &manifest->base) &&
                take_word(text, "\n");

    while (good && take_word(text, "member "))
        good = take_member(text, roster);
    /* Only the spare's own manifest tells which seat it has. */
    if (roster->members[MEMBER_SPARE].path)
        roster->seating.replaced = MIN(MAX(seat, 1), SEAT_MAX);
    if (manifest->format == 1)
        manifest->base = version_from_format_1(manifest->base, 0).base;
    return good;
}

/* Undoes what saving the file again in an editor does. */
static char *normalize(const char *bytes, size_t length)
{
    const size_t mark = strlen(BYTE_ORDER_MARK);
    char *text = memory_new(length + 1, 1);
    size_t used = 0;

    for (size_t i = length >= mark && memcmp(bytes, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
         i < length; i++) {
        bool crlf = bytes[i] == '\r' && i + 1 < length && bytes[i + 1] == '\n';
        if (!crlf)
            text[used++] = (char)(bytes[i] == '\r' ? '\n' : bytes[i]);
    }
    return text;
}

int manifest_decode(struct manifest *manifest, const char *bytes, size_t length,
                    struct error *error)
{
    if (length > MANIFEST_SIZE_MAX)
        return error_set(error, -EBADMSG, "its manifest is too large to be one");
    if (length >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || memcmp(bytes, "\xfe\xff", 2) == 0))
        return error_set(error, -EBADMSG, "its manifest was saved as UTF-16, not as plain text");

    AUTO_FREE char *text = normalize(bytes, length);
    const char *rest = text;
    char checksum[CHECKSUM_LINE_SIZE];
    uint32_t format = 0;

    if (!take_word(&rest, TITLE) || !take_field(&rest, "format ", &format))
        return error_set(error, -EBADMSG, "its manifest is damaged, or is not evenfs's");
    if (format < FORMAT_OLDEST || format > FORMAT_VERSION)
        return error_set(error, -EPROTONOSUPPORT,
                         "its manifest has the %s format %" PRIu32
                         ", and this evenfs reads up to format %d; upgrade evenfs",
                         format > FORMAT_VERSION ? "newer" : "unknown", format, FORMAT_VERSION);

    manifest->format = format;
    bool parsed = take_body(&rest, manifest);
    format_checksum_line(checksum, text, (size_t)(rest - text));
    if (parsed && take_word(&rest, checksum) && (*rest == '\n' || *rest == '\0'))
        return 0;
    roster_clear(&manifest->roster);
    return error_set(error, -EBADMSG, "its manifest is damaged or was edited: the checksum fails");
}
