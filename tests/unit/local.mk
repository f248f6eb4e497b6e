# Check tests of the scheme, the formats and the utilities, one program a module.
# CK_VERBOSITY=verbose lists their cases.

unit_tests = \
	tests/unit/crew \
	tests/unit/interface \
	tests/unit/manifest \
	tests/unit/placement \
	tests/unit/plan \
	tests/unit/runmap \
	tests/unit/state \
	tests/unit/subfile \
	tests/unit/text \
	tests/unit/trailer \
	tests/unit/xor

EXTRA_DIST += tests/unit/placement-vectors.tsv

if HAVE_CHECK
AM_CFLAGS += $(CHECK_CFLAGS)

check_LIBRARIES += tests/unit/libunit.a
tests_unit_libunit_a_SOURCES = \
	tests/unit/exchange.c \
	tests/unit/exchange.h \
	tests/unit/sample.c \
	tests/unit/sample.h \
	tests/unit/unit.c \
	tests/unit/unit.h
unit_libraries = tests/unit/libunit.a libevenfs.a $(CORE_LIBS) $(CHECK_LIBS)

check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
CONCURRENT_TESTS += tests/unit/crew
tests_unit_crew_LDADD = $(unit_libraries)
tests_unit_interface_LDADD = $(unit_libraries)
tests_unit_manifest_LDADD = $(unit_libraries)
tests_unit_placement_LDADD = $(unit_libraries)
tests_unit_plan_LDADD = $(unit_libraries)
tests_unit_runmap_LDADD = $(unit_libraries)
tests_unit_state_LDADD = $(unit_libraries)
tests_unit_subfile_LDADD = $(unit_libraries)
tests_unit_text_LDADD = $(unit_libraries)
tests_unit_trailer_LDADD = $(unit_libraries)
tests_unit_xor_LDADD = $(unit_libraries)
endif
