# Check tests of how evenfsctl reads what it is given.

ctl_tests = \
	tests/unit/ctl/changes \
	tests/unit/ctl/mounts \
	tests/unit/ctl/parse \
	tests/unit/ctl/path \
	tests/unit/ctl/wording \
	tests/unit/ctl/command_line

if HAVE_CHECK
ctl_libraries = libevenfsctl.a libevenfsnet.a $(unit_libraries) $(JANSSON_LIBS) $(NET_LIBS)

check_PROGRAMS += $(ctl_tests)
TESTS += $(ctl_tests)
tests_unit_ctl_changes_LDADD = $(ctl_libraries)
tests_unit_ctl_mounts_LDADD = $(ctl_libraries)
tests_unit_ctl_parse_LDADD = $(ctl_libraries)
tests_unit_ctl_path_LDADD = $(ctl_libraries)
tests_unit_ctl_wording_LDADD = $(ctl_libraries)
tests_unit_ctl_command_line_LDADD = $(ctl_libraries)
endif
