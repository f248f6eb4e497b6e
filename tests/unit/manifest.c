/* The manifest's text. */
#include "node/manifest.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "sample.h"
#include "unit.h"
#include "util/memory.h"
#include "util/scope.h"

#define GENERATION (UINT64_MAX - 1)

/* Whether the text loads. If it does, it must say what was written for member 1. */
static bool loads(const char *text, size_t length, const struct state *state)
{
    struct manifest manifest = {0};
    struct error error;
    int code = manifest_decode(&manifest, text, length, &error);

    if (code < 0) {
        REQUIRE((code == -EBADMSG || code == -EPROTONOSUPPORT) && strstr(error.text, "manifest"));
        return false;
    }
    REQUIRE(uuid_compare(manifest.node_id, state->members[1].id) == 0);
    REQUIRE(manifest.generation == GENERATION);
    sample_require_same_members(&manifest.state, state);
    state_clear(&manifest.state);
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
    struct state state;

    sample_state(&state, (uint64_t)_i, (unsigned)_i);
    AUTO_FREE char *text = manifest_encode(&state, 1, GENERATION);
    for (const char *at = text; *at; at++)
        REQUIRE(*at == '\n' || (*at >= ' ' && *at <= '~'));
    REQUIRE(loads(text, strlen(text), &state));
    state_clear(&state);
}
END_TEST

START_TEST(the_largest_manifest_loads)
{
    char path[PATH_MAX] = "/";
    struct state state;

    memset(path + 1, '\n', sizeof path - 2);
    sample_state(&state, 2, SEAT_MAX);
    MEMBER_FOREACH (member, &state) {
        free(state.members[member].path);
        state.members[member].path = memory_copy_text(path);
    }
    AUTO_FREE char *text = manifest_encode(&state, 1, GENERATION);
    REQUIRE(loads(text, strlen(text), &state));
    state_clear(&state);
}
END_TEST

/* The last newline is left out: it says nothing, and editors add and drop it. */
START_TEST(any_changed_byte_or_cut_is_refused)
{
    struct state state;

    sample_state(&state, 0, 3);
    AUTO_FREE char *text = manifest_encode(&state, 1, GENERATION);
    size_t length = strlen(text);
    for (size_t i = 0; i < length - 1; i++) {
        char original = text[i];
        REQUIRE(!loads(text, i, &state));
        for (unsigned change = 1; change <= UINT8_MAX; change++) {
            text[i] = (char)((uint8_t)original ^ change);
            REQUIRE(loads(text, length, &state) == (original == '\n' && text[i] == '\r'));
        }
        text[i] = original;
    }
    state_clear(&state);
}
END_TEST

START_TEST(a_manifest_that_an_editor_saved_loads)
{
    bool byte_order_mark = _i & 1;
    bool crlf = _i & 2;
    bool last_newline = _i & 4;
    struct state state;

    sample_state(&state, 1, 5);
    AUTO_FREE char *text = manifest_encode(&state, 1, GENERATION);
    AUTO_FREE char *saved = memory_new(strlen(text) + 2, 2);
    char *end = stpcpy(saved, byte_order_mark ? "\xef\xbb\xbf" : "");
    for (const char *at = text; at[!last_newline]; at++) {
        if (*at == '\n' && crlf)
            *end++ = '\r';
        *end++ = *at;
    }
    REQUIRE(loads(saved, (size_t)(end - saved), &state));
    state_clear(&state);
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
