#include "summary.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "util/text.h"

struct summary *summary_new(void)
{
    struct summary *summary =
        mmap(NULL, sizeof *summary, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (summary == MAP_FAILED)
        abort();
    return summary;
}

static void find_kind(const char *message, char text[SUMMARY_TEXT_MAX])
{
    const char *end = message + strcspn(message, ":(");
    size_t length = 0;

    while (message < end && length < SUMMARY_TEXT_MAX - 1) {
        const bool number = isdigit((unsigned char)*message);

        text[length++] = *(number ? "N" : message);
        message += number ? strspn(message, "0123456789abcdefx_.") : 1;
    }
    text[length] = '\0';
}

/* If there are too many kinds, the last takes in the rest. */
void summary_add(struct summary *summary, const char *message, const char *replay)
{
    struct failure_kind *kind = summary->kinds;
    char text[SUMMARY_TEXT_MAX];

    find_kind(message, text);
    while (kind->count && strcmp(kind->text, text) != 0 &&
           kind < summary->kinds + SUMMARY_KINDS_MAX - 1)
        kind++;
    text_format(kind->text, sizeof kind->text, "%s", text);
    if (kind->count < SUMMARY_EXAMPLES)
        text_format(kind->replays[kind->count], SUMMARY_TEXT_MAX, "%s", replay);
    kind->count++;
}

uint64_t summary_print(const struct summary *summary)
{
    uint64_t total = 0;

    for (const struct failure_kind *kind = summary->kinds;
         kind < summary->kinds + SUMMARY_KINDS_MAX && kind->count; kind++) {
        printf("FAILED %" PRIu64 " times: %s\n", kind->count, kind->text);
        for (unsigned i = 0; i < SUMMARY_EXAMPLES && i < kind->count; i++)
            printf("    replay: %s --verbose\n", kind->replays[i]);
        total += kind->count;
    }
    return total;
}
