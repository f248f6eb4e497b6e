#include "fault.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "util/error.h"
#include "util/text.h"

bool fault_covers(const struct fault *fault, const char *name)
{
    const char *dot = strrchr(name, '.');

    if (fault->scope == SCOPE_DISK)
        return true;
    if (!dot || !strchr(name, '/'))
        return false;
    return fault->scope == SCOPE_COPIES || strtoul(dot + 1, NULL, 10) == fault->extent;
}

static bool is_aimed_at(const struct fault *fault, const struct call *call)
{
    switch (fault->kind) {
    case FAULT_CALLS:
        return true;
    case FAULT_OPENS:
        return call->kind == CALL_OPEN;
    case FAULT_READS:
        return call->kind == CALL_READ;
    case FAULT_WRITES:
        return call->kind == CALL_WRITE;
    case FAULT_SYNCS:
        return call->kind == CALL_SYNC;
    case FAULT_READ_ONLY:
        return call->change || call->needs_writable;
    default:
        return false;
    }
}

int fault_error(const struct fault *fault, const struct call *call)
{
    if (!is_aimed_at(fault, call) || !fault_covers(fault, call->name))
        return 0;
    if (fault->kind == FAULT_READ_ONLY)
        return -EROFS;
    return fault->error ? -fault->error : -EIO;
}

bool fault_hinders_reading(const struct fault *fault, uint32_t extent)
{
    return (fault->kind == FAULT_CALLS || fault->kind == FAULT_OPENS ||
            fault->kind == FAULT_READS || fault->kind == FAULT_SYNCS) &&
           (fault->scope != SCOPE_ONE_COPY || fault->extent == extent);
}

bool fault_error_is_disks(int error)
{
    return error == -EIO || error == -ENOSPC;
}

void fault_describe(const struct fault *fault, char *text, size_t size)
{
    static const char *const words[] = {
        [FAULT_NONE] = "nothing happens",
        [FAULT_CALLS] = "calls fail",
        [FAULT_OPENS] = "opens fail",
        [FAULT_READS] = "reads fail",
        [FAULT_WRITES] = "writes fail",
        [FAULT_SYNCS] = "syncs fail",
        [FAULT_READ_ONLY] = "it turns read-only",
        [FAULT_WRITEBACK] = "writeback fails",
        [FAULT_FULL] = "it fills",
        [FAULT_PULLED] = "it is pulled",
        [FAULT_HANG] = "requests hang",
    };

    text_format(text, size, "after %" PRIu64 " %s, %s", fault->delay,
                fault->kind == FAULT_HANG ? "requests" : "calls", words[fault->kind]);
    if (fault->scope == SCOPE_COPIES)
        text_append(text, size, " for copies");
    if (fault->scope == SCOPE_ONE_COPY)
        text_append(text, size, " for extent %" PRIu32, fault->extent);
    if (fault->times)
        text_append(text, size, ", %u times", fault->times);
    if (fault->duration)
        text_append(text, size, ", for %u requests", fault->duration);
    if (fault->error)
        text_append(text, size, " (%s)", error_describe(-fault->error));
}
