#include "format/records.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "format/manifest.h"
#include "util/memory.h"
#include "util/scope.h"

static int decode_state(struct records *records, const struct raw_records *raw, struct error *error)
{
    int code = raw->state_error;

    if (code == -EPROTONOSUPPORT)
        return error_set(error, code,
                         "its state has the unknown format %" PRIu32
                         ", and this evenfs reads up to format %d; upgrade evenfs",
                         raw->header.format, FORMAT_VERSION);
    if (code < 0 && code != -EBADMSG)
        return error_system(error, code, "its state cannot be read");
    if (code == 0)
        code = state_decode(&records->roster, records->ledger, raw->header.format,
                            raw->state->bytes, raw->state->length);
    if (code == -EPROTONOSUPPORT)
        return error_set(error, code, "its state uses features of a newer evenfs; upgrade evenfs");
    if (code < 0)
        return error_set(error, code, "its state is damaged");
    if (raw->slot_damaged)
        error_set(error, 0, "one of the two slots of its state is torn or damaged");
    records->has_state = true;
    records->format = records->state_format = raw->header.format;
    records->version = raw->header.version;
    uuid_copy(records->node_id, raw->header.node_id);
    return 0;
}

static int decode_manifest(struct manifest *manifest, const struct raw_records *raw,
                           struct error *error)
{
    if (raw->manifest_error < 0)
        return error_system(error, raw->manifest_error, "its manifest cannot be read");
    return manifest_decode(manifest, (const char *)raw->manifest->bytes, raw->manifest->length,
                           error);
}

static int reconcile(struct records *records, struct manifest *manifest, int state_code,
                     int manifest_code, struct error *error)
{
    if (state_code == -EPROTONOSUPPORT || error_is_hosts(state_code)) {
        *error = records->damage;
        return state_code;
    }
    if (manifest_code == -EPROTONOSUPPORT || error_is_hosts(manifest_code))
        return manifest_code;
    if (state_code == -ENOENT && manifest_code == -ENOENT)
        return error_set(error, -ENOENT, "it has no manifest; is its disk mounted?");
    if (state_code < 0 && manifest_code < 0)
        return error_set(error, -EBADMSG, "%s, and %s", error->text, records->damage.text);

    records->format = MAX(records->format, manifest->format);
    if (manifest_code < 0) {
        records->damage = *error;
    } else if (state_code < 0) {
        uuid_copy(records->node_id, manifest->node_id);
        records->version.base = records->version.serial = manifest->base;
        records->roster = manifest->roster;
        memset(&manifest->roster, 0, sizeof manifest->roster);
    } else if (uuid_compare(records->node_id, manifest->node_id) != 0) {
        return error_set(error, -EBADMSG, "its manifest and its state belong to different nodes");
    }
    return 0;
}

static void drop_ledger(struct records *records)
{
    if (records->ledger)
        ledger_clear(records->ledger);
    free(records->ledger);
    records->ledger = NULL;
}

int records_decode(struct records **result, const struct raw_records *raw, bool with_ledger,
                   struct error *error)
{
    struct records *records = memory_new(1, sizeof *records);
    AUTO_FREE struct manifest *manifest = memory_new(1, sizeof *manifest);

    records->ledger = memory_new(1, sizeof *records->ledger);
    records->slot_damaged = raw->slot_damaged;
    if (raw->state_error == 0)
        records->slot_version = raw->header.version;
    const int state_code = decode_state(records, raw, &records->damage);
    const int manifest_code = decode_manifest(manifest, raw, error);
    const int code = reconcile(records, manifest, state_code, manifest_code, error);

    roster_clear(&manifest->roster);
    if (!with_ledger)
        drop_ledger(records);
    if (code < 0)
        records_free(records);
    *result = code < 0 ? NULL : records;
    return code;
}

void records_free(struct records *records)
{
    if (!records)
        return;
    roster_clear(&records->roster);
    drop_ledger(records);
    free(records);
}
