# Scenarios on several hosts, one a file. lib.sh says how to write one. Keep the lists sorted.

network_tests = \
	tests/network/docs-hosts.sh \
	tests/network/mount-lapse-stop.sh \
	tests/network/mount-lapse.sh \
	tests/network/mount-own-host.sh \
	tests/network/mount-remote.sh \
	tests/network/server-background.sh \
	tests/network/server-unit.sh \
	tests/network/server-usage.sh \
	tests/network/testbed-faults.sh

TESTS += $(network_tests)
EXTRA_DIST += tests/network/hosts-lib.sh tests/network/run-unit tests/network/units-lib.sh
EXTRA_DIST += $(network_tests) tests/network/lib.sh tests/network/testbed

check_PROGRAMS += tests/network/bus-driver
tests_network_bus_driver_LDADD = libevenfsbus.a libevenfs.a $(CORE_LIBS) $(BUS_LIBS)
