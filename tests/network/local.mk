# Scenarios on several hosts, one a file. lib.sh says how to write one. Keep the lists sorted.

network_tests = \
	tests/network/testbed-faults.sh

TESTS += $(network_tests)
EXTRA_DIST += $(network_tests) tests/network/lib.sh tests/network/testbed

check_PROGRAMS += tests/network/bus-driver
tests_network_bus_driver_LDADD = libevenfsbus.a libevenfs.a $(CORE_LIBS) $(BUS_LIBS)
