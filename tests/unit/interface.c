/*
 * The ioctl interface as it was released. Programs have these numbers compiled in, so a row may be
 * added here, but never changed. The requests are in the encoding that x86, Arm and RISC-V use.
 */
#include "evenfs_ioctl.h"
#include "unit.h"

#define VALUE(expression) #expression, expression
#define FIELD(type, member)                                                                        \
#type "." #member, offsetof(struct type, member),                                              \
        sizeof(__typeof__(((struct type *)NULL)->member))

struct pin {
    const char *name;
    uint64_t value;
    uint64_t released;
};

struct field {
    const char *name;
    size_t offset;
    size_t size;
    size_t released_offset;
    size_t released_size;
};

static const struct pin constants[] = {
    {VALUE(EVENFS_IOCTL_VERSION), 1},
    {VALUE(EVENFS_BLOCK_SIZE), 4096},
    {VALUE(EVENFS_NODES_MAX), 65},
    {VALUE(EVENFS_PATH_MAX), 4096},
    {VALUE(EVENFS_RANGES_MAX), 512},
    {VALUE(EVENFS_EVENTS_MAX), 16},
    {VALUE(EVENFS_ZONE_MAX), 64},
    {VALUE(EVENFS_SHARE_WHOLE), 1000000},
    {VALUE(EVENFS_SHARES_KEEP), 0},
    {VALUE(EVENFS_SHARES_EVEN), 1},
    {VALUE(EVENFS_SHARES_SIZE), 2},
    {VALUE(EVENFS_JOB_NONE), 0},
    {VALUE(EVENFS_JOB_ADD), 1},
    {VALUE(EVENFS_JOB_REMOVE), 2},
    {VALUE(EVENFS_JOB_REPLACE), 3},
    {VALUE(EVENFS_JOB_CATCH_UP), 4},
    {VALUE(EVENFS_JOB_SCRUB), 5},
    {VALUE(EVENFS_JOB_SET), 6},
    {VALUE(EVENFS_JOB_ZONE), 7},
    {VALUE(EVENFS_JOB_RUNNING), 0},
    {VALUE(EVENFS_JOB_PAUSED), 1},
    {VALUE(EVENFS_JOB_FINISHING), 2},
    {VALUE(EVENFS_JOB_DONE), 3},
    {VALUE(EVENFS_JOB_CANCELLED), 4},
    {VALUE(EVENFS_JOB_ROLLED_BACK), 5},
    {VALUE(EVENFS_DRY_RUN), 1},
    {VALUE(EVENFS_UNCODED), 2},
    {VALUE(EVENFS_ACCEPT_LOSS), 4},
    {VALUE(EVENFS_HEALTH_OK), 0},
    {VALUE(EVENFS_HEALTH_DEGRADED), 1},
    {VALUE(EVENFS_HEALTH_LOST), 2},
    {VALUE(EVENFS_STORE_READ_ONLY), 1},
    {VALUE(EVENFS_STORE_MINORITY), 2},
    {VALUE(EVENFS_STORE_NO_QUORUM), 4},
    {VALUE(EVENFS_STORE_UNCLEAN), 8},
    {VALUE(EVENFS_STORE_FULL), 16},
    {VALUE(EVENFS_NODE_OK), 0},
    {VALUE(EVENFS_NODE_STALE), 1},
    {VALUE(EVENFS_NODE_MISSING), 2},
    {VALUE(EVENFS_NODE_FAILED), 3},
    {VALUE(EVENFS_NODE_JOINING), 4},
    {VALUE(EVENFS_NODE_LEAVING), 5},
    {VALUE(EVENFS_RANGES_EXTENTS), 0},
    {VALUE(EVENFS_RANGES_LOST), 1},
    {VALUE(EVENFS_ACTION_PAUSE), 1},
    {VALUE(EVENFS_ACTION_RESUME), 2},
    {VALUE(EVENFS_ACTION_CANCEL), 3},
    {VALUE(EVENFS_ACTION_SCRUB), 4},
    {VALUE(EVENFS_IOC_STATUS), 0xD118EF01},
    {VALUE(EVENFS_IOC_NODE), 0xD960EF02},
    {VALUE(EVENFS_IOC_RANGES), 0xF818EF03},
    {VALUE(EVENFS_IOC_EVENTS), 0xE810EF04},
    {VALUE(EVENFS_IOC_PROGRESS), 0xCAA0EF05},
    {VALUE(EVENFS_IOC_CHANGE), 0xFB00EF06},
    {VALUE(EVENFS_IOC_CONTROL), 0xCAA0EF07},
    {VALUE(EVENFS_IOC_PROBE), 0xC808EF08},
    {VALUE(_IOC_NR(EVENFS_IOC_LAYOUT)), 9},
    {VALUE(EVENFS_IOC_DISK), 0xC820EF0A},
    {VALUE(EVENFS_IOC_RESHAPE), 0xFB60EF0B},
    {VALUE(EVENFS_IOC_DAEMON), 0xC810EF0C},
    {VALUE(EVENFS_IOC_DEVICE), 0xC910EF0D},
    {VALUE(EVENFS_IOC_CLEAR), 0xC808EF0E},
    {VALUE(EVENFS_IOC_PACE), 0xCAA8EF0F},
    {VALUE(EVENFS_IOC_SPEED), 0xC818EF10},
};

static const struct pin sizes[] = {
    {VALUE(sizeof(struct evenfs_header)), 2056},   {VALUE(sizeof(struct evenfs_job)), 656},
    {VALUE(sizeof(struct evenfs_status)), 4376},   {VALUE(sizeof(struct evenfs_node)), 6496},
    {VALUE(sizeof(struct evenfs_range)), 24},      {VALUE(sizeof(struct evenfs_ranges)), 14360},
    {VALUE(sizeof(struct evenfs_events)), 10256},  {VALUE(sizeof(struct evenfs_traffic)), 48},
    {VALUE(sizeof(struct evenfs_change)), 15104},  {VALUE(sizeof(struct evenfs_control)), 2720},
    {VALUE(sizeof(struct evenfs_progress)), 2720}, {VALUE(sizeof(struct evenfs_event)), 512},
    {VALUE(sizeof(struct evenfs_disk)), 2080},     {VALUE(sizeof(struct evenfs_seat)), 80},
    {VALUE(sizeof(struct evenfs_reshape)), 15200},
};

/* Each with its offset and its size. */
static const struct field fields[] = {
    {FIELD(evenfs_header, version), 0, 4},
    {FIELD(evenfs_header, reserved), 4, 4},
    {FIELD(evenfs_header, message), 8, 2048},

    {FIELD(evenfs_job, id), 0, 8},
    {FIELD(evenfs_job, kind), 8, 4},
    {FIELD(evenfs_job, state), 12, 4},
    {FIELD(evenfs_job, flags), 16, 4},
    {FIELD(evenfs_job, nodes_before), 20, 4},
    {FIELD(evenfs_job, nodes_after), 24, 4},
    {FIELD(evenfs_job, optimal_divisor), 28, 4},
    {FIELD(evenfs_job, seats), 32, 8},
    {FIELD(evenfs_job, uncleared_seats), 40, 8},
    {FIELD(evenfs_job, rate), 48, 8},
    {FIELD(evenfs_job, done_bytes), 56, 8},
    {FIELD(evenfs_job, total_bytes), 64, 8},
    {FIELD(evenfs_job, bus_bytes), 72, 8},
    {FIELD(evenfs_job, checksum_bytes), 80, 8},
    {FIELD(evenfs_job, plain_extents), 88, 8},
    {FIELD(evenfs_job, damaged_blocks), 96, 8},
    {FIELD(evenfs_job, repaired_blocks), 104, 8},
    {FIELD(evenfs_job, lost_blocks), 112, 8},
    {FIELD(evenfs_job, milliseconds), 120, 8},
    {FIELD(evenfs_job, reindex_milliseconds), 128, 8},
    {FIELD(evenfs_job, ended_at), 136, 8},
    {FIELD(evenfs_job, reason), 144, 512},

    {FIELD(evenfs_status, header), 0, 2056},
    {FIELD(evenfs_status, store_id), 2056, 16},
    {FIELD(evenfs_status, name), 2072, 256},
    {FIELD(evenfs_status, size), 2328, 8},
    {FIELD(evenfs_status, written_bytes), 2336, 8},
    {FIELD(evenfs_status, free_bytes), 2344, 8},
    {FIELD(evenfs_status, lost_bytes), 2352, 8},
    {FIELD(evenfs_status, unreachable_bytes), 2360, 8},
    {FIELD(evenfs_status, damaged_blocks), 2368, 8},
    {FIELD(evenfs_status, seats), 2376, 8},
    {FIELD(evenfs_status, founders), 2384, 4},
    {FIELD(evenfs_status, replicas), 2388, 4},
    {FIELD(evenfs_status, extent_size), 2392, 4},
    {FIELD(evenfs_status, health), 2396, 4},
    {FIELD(evenfs_status, flags), 2400, 4},
    {FIELD(evenfs_status, node_count), 2404, 4},
    {FIELD(evenfs_status, job), 2408, 656},
    {FIELD(evenfs_status, last), 3064, 656},
    {FIELD(evenfs_status, scrub), 3720, 656},

    {FIELD(evenfs_node, header), 0, 2056},
    {FIELD(evenfs_node, index), 2056, 4},
    {FIELD(evenfs_node, seat), 2060, 4},
    {FIELD(evenfs_node, state), 2064, 4},
    {FIELD(evenfs_node, reserved), 2068, 4},
    {FIELD(evenfs_node, node_id), 2072, 16},
    {FIELD(evenfs_node, extents), 2088, 8},
    {FIELD(evenfs_node, bytes), 2096, 8},
    {FIELD(evenfs_node, stale_bytes), 2104, 8},
    {FIELD(evenfs_node, free_bytes), 2112, 8},
    {FIELD(evenfs_node, read_errors), 2120, 8},
    {FIELD(evenfs_node, write_errors), 2128, 8},
    {FIELD(evenfs_node, checksum_errors), 2136, 8},
    {FIELD(evenfs_node, cause), 2144, 256},
    {FIELD(evenfs_node, path), 2400, 4096},

    {FIELD(evenfs_range, start), 0, 8},
    {FIELD(evenfs_range, end), 8, 8},
    {FIELD(evenfs_range, value), 16, 8},

    {FIELD(evenfs_ranges, header), 0, 2056},
    {FIELD(evenfs_ranges, kind), 2056, 4},
    {FIELD(evenfs_ranges, count), 2060, 4},
    {FIELD(evenfs_ranges, from), 2064, 8},
    {FIELD(evenfs_ranges, ranges), 2072, 12288},

    {FIELD(evenfs_events, header), 0, 2056},
    {FIELD(evenfs_events, count), 2056, 4},
    {FIELD(evenfs_events, reserved), 2060, 4},
    {FIELD(evenfs_events, events), 2064, 8192},

    {FIELD(evenfs_traffic, seat), 0, 4},
    {FIELD(evenfs_traffic, joins), 4, 4},
    {FIELD(evenfs_traffic, sends), 8, 8},
    {FIELD(evenfs_traffic, receives), 16, 8},
    {FIELD(evenfs_traffic, drops), 24, 8},
    {FIELD(evenfs_traffic, needs), 32, 8},
    {FIELD(evenfs_traffic, free_bytes), 40, 8},

    {FIELD(evenfs_change, header), 0, 2056},
    {FIELD(evenfs_change, kind), 2056, 4},
    {FIELD(evenfs_change, flags), 2060, 4},
    {FIELD(evenfs_change, rate), 2064, 8},
    {FIELD(evenfs_change, seats), 2072, 8},
    {FIELD(evenfs_change, path_count), 2080, 4},
    {FIELD(evenfs_change, fits), 2084, 4},
    {FIELD(evenfs_change, paths), 2088, 9216},
    {FIELD(evenfs_change, job), 11304, 656},
    {FIELD(evenfs_change, coded_bus_bytes), 11960, 8},
    {FIELD(evenfs_change, uncoded_bus_bytes), 11968, 8},
    {FIELD(evenfs_change, traffic_count), 11976, 4},
    {FIELD(evenfs_change, reserved), 11980, 4},
    {FIELD(evenfs_change, traffic), 11984, 3120},

    {FIELD(evenfs_control, header), 0, 2056},
    {FIELD(evenfs_control, action), 2056, 4},
    {FIELD(evenfs_control, flags), 2060, 4},
    {FIELD(evenfs_control, job), 2064, 656},

    {FIELD(evenfs_pace, control), 0, 2720},
    {FIELD(evenfs_pace, rate), 2720, 8},
    {FIELD(evenfs_speed, id), 2056, 8},
    {FIELD(evenfs_speed, bytes_per_second), 2064, 8},

    {FIELD(evenfs_progress, header), 0, 2056},
    {FIELD(evenfs_progress, id), 2056, 8},
    {FIELD(evenfs_progress, job), 2064, 656},

    {FIELD(evenfs_event, time), 0, 8},
    {FIELD(evenfs_event, priority), 8, 4},
    {FIELD(evenfs_event, text), 12, 500},

    {FIELD(evenfs_disk, header), 0, 2056},
    {FIELD(evenfs_disk, index), 2056, 4},
    {FIELD(evenfs_disk, reserved), 2060, 4},
    {FIELD(evenfs_disk, used_bytes), 2064, 8},
    {FIELD(evenfs_disk, free_bytes), 2072, 8},

    {FIELD(evenfs_device, index), 2056, 4},
    {FIELD(evenfs_device, name), 2064, 256},

    {FIELD(evenfs_daemon, process), 2056, 4},
    {FIELD(evenfs_daemon, caller), 2060, 4},
    {FIELD(evenfs_seat, bias), 0, 4},
    {FIELD(evenfs_seat, zone), 4, 4},
    {FIELD(evenfs_seat, share), 8, 4},
    {FIELD(evenfs_seat, named), 12, 4},
    {FIELD(evenfs_seat, zone_name), 16, 64},

    {FIELD(evenfs_reshape, change), 0, 15104},
    {FIELD(evenfs_reshape, replicas), 15104, 4},
    {FIELD(evenfs_reshape, shares), 15108, 4},
    {FIELD(evenfs_reshape, zone), 15112, 64},
    {FIELD(evenfs_reshape, refitted), 15176, 4},
    {FIELD(evenfs_reshape, reserved), 15180, 4},
    {FIELD(evenfs_reshape, room_bytes), 15184, 8},
    {FIELD(evenfs_reshape, fitted_room_bytes), 15192, 8},
};

static void assert_kept(const char *what, const char *name, uint64_t value, uint64_t released)
{
    ck_assert_msg(value == released, "the %s of %s is %ju, but was released as %ju", what, name,
                  (uintmax_t)value, (uintmax_t)released);
}

START_TEST(constants_and_requests_keep_their_values)
{
    for (const struct pin *pin = constants; pin < constants + COUNT_OF(constants); pin++)
        assert_kept("value", pin->name, pin->value, pin->released);
}
END_TEST

START_TEST(structures_keep_their_sizes)
{
    for (const struct pin *pin = sizes; pin < sizes + COUNT_OF(sizes); pin++)
        assert_kept("value", pin->name, pin->value, pin->released);
}
END_TEST

START_TEST(fields_keep_their_places)
{
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        assert_kept("offset", field->name, field->offset, field->released_offset);
        assert_kept("size", field->name, field->size, field->released_size);
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, constants_and_requests_keep_their_values);
    tcase_add_test(tests, structures_keep_their_sizes);
    tcase_add_test(tests, fields_keep_their_places);
}
