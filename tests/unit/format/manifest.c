/* The manifest's text. */
#include "format/manifest.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "../unit.h"
#include "sample.h"
#include "util/memory.h"
#include "util/scope.h"

#define BASE (UINT64_MAX - 1)

/* Returns member 1's manifest, as a string for the caller to free. */
static char *encode(const struct sample *sample)
{
    AUTO_BUFFER struct buffer *text = manifest_encode(&sample->roster, 1, BASE);

    return memcpy(memory_new(text->length + 1, 1), text->bytes, text->length);
}

/* Whether the text loads. If it does, it must say what was written for member 1. */
static bool loads(const char *text, size_t length, const struct sample *sample)
{
    struct manifest manifest = {0};
    struct error error;
    int code = manifest_decode(&manifest, text, length, &error);

    if (code < 0) {
        REQUIRE((code == -EBADMSG || code == -EPROTONOSUPPORT) && strstr(error.text, "manifest"));
        return false;
    }
    REQUIRE(uuid_compare(manifest.node_id, sample->roster.members[1].id) == 0);
    REQUIRE(manifest.base == BASE);
    sample_require_same_members(&manifest.roster, &sample->roster);
    roster_clear(&manifest.roster);
    return true;
}

static void expect_refusal(const char *text, size_t length, int code, const char *cause)
{
    struct manifest manifest = {0};
    struct error error;

    ck_assert_int_eq(manifest_decode(&manifest, text, length, &error), code);
    ck_assert_msg(strstr(error.text, cause), "'%s' does not say '%s'", error.text, cause);
}

START_TEST(a_manifest_is_plain_text_that_loads)
{
    struct sample sample;

    sample_fill(&sample, (uint64_t)_i, (unsigned)_i);
    AUTO_FREE char *text = encode(&sample);
    for (const char *at = text; *at; at++)
        REQUIRE(*at == '\n' || (*at >= ' ' && *at <= '~'));
    REQUIRE(loads(text, strlen(text), &sample));
    sample_clear(&sample);
}
END_TEST

START_TEST(the_largest_manifest_loads)
{
    char path[PATH_MAX] = "/";
    struct sample sample;

    memset(path + 1, '\n', sizeof path - 2);
    sample_fill(&sample, 2, SEAT_MAX);
    MEMBER_FOREACH (member, &sample.roster.seating) {
        free(sample.roster.members[member].path);
        sample.roster.members[member].path = memory_copy_text(path);
    }
    AUTO_FREE char *text = encode(&sample);
    REQUIRE(loads(text, strlen(text), &sample));
    sample_clear(&sample);
}
END_TEST

/* The last newline is left out: it says nothing, and editors add and drop it. */
START_TEST(any_changed_byte_or_cut_is_refused)
{
    struct sample sample;

    sample_fill(&sample, 0, 3);
    AUTO_FREE char *text = encode(&sample);
    size_t length = strlen(text);
    for (size_t i = 0; i < length - 1; i++) {
        char original = text[i];
        REQUIRE(!loads(text, i, &sample));
        for (unsigned change = 1; change <= UINT8_MAX; change++) {
            text[i] = (char)((uint8_t)original ^ change);
            REQUIRE(loads(text, length, &sample) == (original == '\n' && text[i] == '\r'));
        }
        text[i] = original;
    }
    sample_clear(&sample);
}
END_TEST

START_TEST(a_manifest_that_an_editor_saved_loads)
{
    bool byte_order_mark = _i & 1;
    bool crlf = _i & 2;
    bool last_newline = _i & 4;
    struct sample sample;

    sample_fill(&sample, 1, 5);
    AUTO_FREE char *text = encode(&sample);
    AUTO_FREE char *saved = memory_new(strlen(text) + 2, 2);
    char *end = stpcpy(saved, byte_order_mark ? "\xef\xbb\xbf" : "");
    for (const char *at = text; at[!last_newline]; at++) {
        if (*at == '\n' && crlf)
            *end++ = '\r';
        *end++ = *at;
    }
    REQUIRE(loads(saved, (size_t)(end - saved), &sample));
    sample_clear(&sample);
}
END_TEST

START_TEST(refusals_name_the_cause)
{
    static const char newer[] = "evenfs manifest\nformat 3\nanything\n";
    static const char unknown[] = "evenfs manifest\nformat 0\n";
    AUTO_FREE char *huge = memory_new(MANIFEST_SIZE_MAX + 1, 1);

    expect_refusal(newer, strlen(newer), -EPROTONOSUPPORT, "newer format 3");
    expect_refusal(unknown, strlen(unknown), -EPROTONOSUPPORT, "unknown format 0");
    expect_refusal("\xff\xfe", 2, -EBADMSG, "UTF-16");
    expect_refusal("", 0, -EBADMSG, "damaged");
    expect_refusal(huge, MANIFEST_SIZE_MAX + 1, -EBADMSG, "too large");
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_manifest_is_plain_text_that_loads, 3, SEAT_MAX + 1);
    tcase_add_test(tests, the_largest_manifest_loads);
    tcase_add_test(tests, any_changed_byte_or_cut_is_refused);
    tcase_add_loop_test(tests, a_manifest_that_an_editor_saved_loads, 0, 8);
    tcase_add_test(tests, refusals_name_the_cause);
}
