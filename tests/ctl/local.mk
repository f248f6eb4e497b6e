# Check tests of how evenfsctl reads what it is given, on the harness of tests/unit.

ctl_tests = \
	tests/ctl/mounts \
	tests/ctl/parse \
	tests/ctl/path \
	tests/ctl/phrase \
	tests/ctl/invocation

if HAVE_CHECK
ctl_libraries = libevenfsctl.a $(unit_libraries) $(JANSSON_LIBS)

check_PROGRAMS += $(ctl_tests)
TESTS += $(ctl_tests)
tests_ctl_mounts_LDADD = $(ctl_libraries)
tests_ctl_parse_LDADD = $(ctl_libraries)
tests_ctl_path_LDADD = $(ctl_libraries)
tests_ctl_phrase_LDADD = $(ctl_libraries)
tests_ctl_invocation_LDADD = $(ctl_libraries)
endif
