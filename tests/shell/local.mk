# Scenarios on real mounts, one a file. lib.sh says how to write one. Keep the lists sorted.

shell_tests =

# These run under ThreadSanitizer as well. A test is in one list only.
concurrent_shell_tests =

shell_libraries = \
	tests/shell/lib.sh \
	tests/shell/sandbox.sh

TESTS += $(shell_tests) $(concurrent_shell_tests)
CONCURRENT_TESTS += $(concurrent_shell_tests)
EXTRA_DIST += $(shell_tests) $(concurrent_shell_tests) $(shell_libraries)

check_PROGRAMS += \
	tests/shell/noise \
	tests/shell/reaper \
	tests/shell/verify-layout
tests_shell_verify_layout_LDADD = libevenfs.a $(CORE_LIBS)
