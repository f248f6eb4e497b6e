# Check tests, with a folder for each room and a program for each module.
# CK_VERBOSITY=verbose lists their cases.

unit_tests = \
	tests/unit/format/address \
	tests/unit/format/manifest \
	tests/unit/format/policy \
	tests/unit/format/slot \
	tests/unit/format/state \
	tests/unit/format/trailer \
	tests/unit/interface \
	tests/unit/members/lineage \
	tests/unit/members/roll \
	tests/unit/net/key \
	tests/unit/net/wire \
	tests/unit/node/deadlines \
	tests/unit/node/records \
	tests/unit/scheme/channels \
	tests/unit/scheme/placement \
	tests/unit/scheme/plan \
	tests/unit/scheme/room \
	tests/unit/scheme/shares \
	tests/unit/scheme/subfile \
	tests/unit/scheme/xor \
	tests/unit/scheme/zones \
	tests/unit/rebalance/speedometer \
	tests/unit/server/lease \
	tests/unit/server/mailbox \
	tests/unit/util/log \
	tests/unit/util/pool \
	tests/unit/util/runmap \
	tests/unit/util/text \
	tests/unit/util/wrap

EXTRA_DIST += tests/unit/holder-vectors.tsv tests/unit/placement-vectors.tsv

if HAVE_CHECK
AM_CFLAGS += $(CHECK_CFLAGS)

check_LIBRARIES += tests/unit/libunit.a
tests_unit_libunit_a_SOURCES = \
	tests/unit/format/sample.c \
	tests/unit/format/sample.h \
	tests/unit/scheme/exchange.c \
	tests/unit/scheme/exchange.h \
	tests/unit/scheme/mixes.c \
	tests/unit/scheme/mixes.h \
	tests/unit/unit.c \
	tests/unit/unit.h
unit_libraries = tests/unit/libunit.a libevenfs.a $(CORE_LIBS) $(CHECK_LIBS)

check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
CONCURRENT_TESTS += tests/unit/node/deadlines tests/unit/server/mailbox tests/unit/util/pool
tests_unit_format_address_LDADD = $(unit_libraries)
tests_unit_format_manifest_LDADD = $(unit_libraries)
tests_unit_format_policy_LDADD = $(unit_libraries)
tests_unit_format_slot_LDADD = $(unit_libraries)
tests_unit_format_state_LDADD = $(unit_libraries)
tests_unit_format_trailer_LDADD = $(unit_libraries)
tests_unit_interface_LDADD = $(unit_libraries)
tests_unit_members_lineage_LDADD = $(unit_libraries)
tests_unit_members_roll_LDADD = $(unit_libraries)
tests_unit_net_key_LDADD = libevenfsnet.a $(unit_libraries) $(NET_LIBS)
tests_unit_net_wire_LDADD = libevenfsnet.a $(unit_libraries) $(NET_LIBS)
tests_unit_node_deadlines_LDADD = $(unit_libraries)
tests_unit_node_records_LDADD = $(unit_libraries)
tests_unit_scheme_channels_LDADD = $(unit_libraries)
tests_unit_scheme_placement_LDADD = $(unit_libraries)
tests_unit_scheme_plan_LDADD = $(unit_libraries)
tests_unit_scheme_room_LDADD = $(unit_libraries)
tests_unit_scheme_shares_LDADD = $(unit_libraries)
tests_unit_scheme_subfile_LDADD = $(unit_libraries)
tests_unit_scheme_xor_LDADD = $(unit_libraries)
tests_unit_rebalance_speedometer_LDADD = $(unit_libraries)
tests_unit_scheme_zones_LDADD = $(unit_libraries)
tests_unit_server_lease_LDADD = libevenfsnode.a $(unit_libraries)
tests_unit_server_mailbox_LDADD = libevenfsnode.a $(unit_libraries)
tests_unit_util_log_LDADD = $(unit_libraries)
tests_unit_util_pool_LDADD = $(unit_libraries)
tests_unit_util_runmap_LDADD = $(unit_libraries)
tests_unit_util_text_LDADD = $(unit_libraries)
tests_unit_util_wrap_LDADD = $(unit_libraries)

if WITH_MULTICAST
check_PROGRAMS += tests/unit/net/piece
TESTS += tests/unit/net/piece
tests_unit_net_piece_LDADD = libevenfsbus.a $(unit_libraries) $(BUS_LIBS)
endif
endif
