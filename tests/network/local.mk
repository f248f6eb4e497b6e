# Scenarios on several hosts, one a file. lib.sh says how to write one. Keep the lists sorted.

network_tests = \
	tests/network/ctl-destroy.sh \
	tests/network/ctl-errors.sh \
	tests/network/ctl-export.sh \
	tests/network/ctl-jobs.sh \
	tests/network/ctl-keygen.sh \
	tests/network/ctl-mixed.sh \
	tests/network/ctl-rezone.sh \
	tests/network/ctl-status.sh \
	tests/network/ctl-umount.sh \
	tests/network/docs-hosts.sh \
	tests/network/lease-long.sh \
	tests/network/lease-refusal.sh \
	tests/network/lease-restart.sh \
	tests/network/mount-handover.sh \
	tests/network/mount-lapse-failed.sh \
	tests/network/mount-lapse-hung.sh \
	tests/network/mount-lapse-stop.sh \
	tests/network/mount-lapse.sh \
	tests/network/mount-own-host.sh \
	tests/network/mount-remote.sh \
	tests/network/mount-silent-hosts.sh \
	tests/network/server-background.sh \
	tests/network/server-descriptors.sh \
	tests/network/server-hung-disk.sh \
	tests/network/server-unit.sh \
	tests/network/server-usage.sh \
	tests/network/survive-cut-apart.sh \
	tests/network/survive-cut-off.sh \
	tests/network/survive-killed.sh \
	tests/network/survive-loss.sh \
	tests/network/survive-port.sh \
	tests/network/survive-rebooted.sh \
	tests/network/survive-stalled.sh \
	tests/network/survive-takeover.sh \
	tests/network/testbed-faults.sh \
	tests/network/traffic.sh

bus_tests = \
	tests/network/bus-closed.sh \
	tests/network/bus-delivery.sh \
	tests/network/bus-one-host.sh \
	tests/network/bus-refusals.sh \
	tests/network/bus-strangers.sh \
	tests/network/bus-stuck.sh \
	tests/network/survive-groups.sh \
	tests/network/survive-multicast.sh \
	tests/network/survive-packets.sh

TESTS += $(network_tests)
EXTRA_DIST += tests/network/hosts-lib.sh tests/network/run-unit tests/network/units-lib.sh
EXTRA_DIST += $(network_tests) tests/network/lib.sh tests/network/testbed
EXTRA_DIST += $(bus_tests) tests/network/bus-lib.sh tests/network/tsan-suppressions.txt
EXTRA_DIST += tests/network/survive-lib.sh tests/network/writer

check_PROGRAMS += tests/network/big-caller
tests_network_big_caller_LDADD = libevenfsnet.a libevenfs.a $(NET_LIBS) $(CORE_LIBS)

if WITH_MULTICAST
TESTS += $(bus_tests)
CONCURRENT_TESTS += tests/network/bus-delivery.sh
check_PROGRAMS += tests/network/bus-driver tests/network/bus-driver-none
tests_network_bus_driver_LDADD = libevenfsbus.a libevenfs.a $(CORE_LIBS) $(BUS_LIBS)
tests_network_bus_driver_none_SOURCES = src/net/multicast_none.c tests/network/bus-driver.c
tests_network_bus_driver_none_LDADD = libevenfs.a $(CORE_LIBS)
endif
