# Check tests of the pure code, one program a module. CK_VERBOSITY=verbose lists their cases.

unit_tests = \
	tests/unit/placement \
	tests/unit/plan \
	tests/unit/subfile \
	tests/unit/text \
	tests/unit/xor

EXTRA_DIST += tests/unit/placement-vectors.tsv

if HAVE_CHECK
AM_CFLAGS += $(CHECK_CFLAGS)

check_LIBRARIES += tests/unit/libunit.a
tests_unit_libunit_a_SOURCES = \
	tests/unit/exchange.c \
	tests/unit/exchange.h \
	tests/unit/unit.c \
	tests/unit/unit.h
unit_libraries = tests/unit/libunit.a libevenfs.a $(CORE_LIBS) $(CHECK_LIBS)

check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
tests_unit_placement_LDADD = $(unit_libraries)
tests_unit_plan_LDADD = $(unit_libraries)
tests_unit_subfile_LDADD = $(unit_libraries)
tests_unit_text_LDADD = $(unit_libraries)
tests_unit_xor_LDADD = $(unit_libraries)
endif
