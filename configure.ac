AC_PREREQ([2.69])
AC_INIT([evenfs], [0.2.0])
AC_CONFIG_SRCDIR([src/scheme/placement.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_USE_SYSTEM_EXTENSIONS
AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_SED
AH_VERBATIM([_TIME_BITS], [/* Offsets and times have 64 bits everywhere. fuse/wire.h says how libfuse is kept apart. */
#ifndef _FILE_OFFSET_BITS
# define _FILE_OFFSET_BITS 64
#endif
#ifndef _TIME_BITS
# define _TIME_BITS 64
# define TIME_BITS_RAISED 1
#endif])

PKG_CHECK_MODULES([CORE], [libxxhash >= 0.8 uuid])
CORE_CFLAGS="$CORE_CFLAGS -pthread"
CORE_LIBS="$CORE_LIBS -pthread"
PKG_CHECK_MODULES([FUSE], [fuse3 >= 3.12])
AC_DEFINE([FUSE_USE_VERSION], [312], [The libfuse API that the daemon is written to.])
PKG_CHECK_MODULES([NET], [libssl >= 3 libcrypto libtirpc])
AC_ARG_VAR([RPCGEN], [the XDR compiler])
AC_CHECK_PROGS([RPCGEN], [rpcgen])
AS_IF([test -z "$RPCGEN"], [AC_MSG_ERROR([rpcgen was not found; it is in rpcsvc-proto on Debian])])
PKG_CHECK_MODULES([JANSSON], [jansson])
PKG_CHECK_MODULES([CHECK], [check >= 0.13], [have_check=yes], [
    have_check=no
    AC_MSG_WARN([Check was not found, so 'make check' will leave out the unit tests])
])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])

AC_ARG_WITH([multicast],
    [AS_HELP_STRING([--without-multicast],
                    [do without Cyclone DDS; nodes then send each other plain copies])],
    [], [with_multicast=yes])
AC_ARG_VAR([IDLC], [the IDL compiler of Cyclone DDS])
AS_IF([test "$with_multicast" != no], [
    PKG_CHECK_MODULES([BUS], [CycloneDDS >= 0.10 libcrypto >= 3], [], [
        AC_MSG_ERROR([multicast needs Cyclone DDS 0.10 and OpenSSL 3: $BUS_PKG_ERRORS
Install them (cyclonedds-dev and libssl-dev on Debian), or configure --without-multicast])
    ])
    AC_CHECK_PROGS([IDLC], [idlc])
    AS_IF([test -z "$IDLC"], [
        AC_MSG_ERROR([multicast needs idlc, the IDL compiler of Cyclone DDS.
Install it (cyclonedds-tools on Debian), or configure --without-multicast])
    ])
])
AM_CONDITIONAL([WITH_MULTICAST], [test "$with_multicast" != no])

AC_CACHE_CHECK([whether xxHash picks its vector instructions at run time],
               [evenfs_cv_xxh3_dispatch], [
    saved_cflags=$CFLAGS saved_libs=$LIBS
    CFLAGS="$CFLAGS $CORE_CFLAGS" LIBS="$CORE_LIBS $LIBS"
    AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <xxh_x86dispatch.h>]],
                                    [[return XXH3_64bits_dispatch("", 0) == 0;]])],
                   [evenfs_cv_xxh3_dispatch=yes], [evenfs_cv_xxh3_dispatch=no])
    CFLAGS=$saved_cflags LIBS=$saved_libs
])
AS_IF([test "$evenfs_cv_xxh3_dispatch" = yes],
      [AC_DEFINE([HAVE_XXH3_DISPATCH], [1], [Define if <xxh_x86dispatch.h> can be used.])])

AC_ARG_ENABLE([werror],
    [AS_HELP_STRING([--enable-werror], [turn on strict warnings and make them errors])])
WARNING_CFLAGS="-Wall"
AS_IF([test "$enable_werror" = yes], [
    WARNING_CFLAGS="$WARNING_CFLAGS -Wextra -Wshadow -Wconversion -Wformat=2 -Wmissing-prototypes"
    WARNING_CFLAGS="$WARNING_CFLAGS -Wstrict-prototypes -Wvla -Wundef -Wwrite-strings -Werror"
])
AS_IF([$CC -Werror -Wformat -Wformat-truncation -E - </dev/null >/dev/null 2>&1],
      [WARNING_CFLAGS="$WARNING_CFLAGS -Wno-format-truncation"])
AC_SUBST([WARNING_CFLAGS])

AC_ARG_ENABLE([sanitizer],
    [AS_HELP_STRING([--enable-sanitizer=address|thread],
                    [build with AddressSanitizer and UBSan, or with ThreadSanitizer])],
    [], [enable_sanitizer=no])
AS_CASE([$enable_sanitizer],
    [no], [SANITIZER_FLAGS=],
    [address], [SANITIZER_FLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all"
                SANITIZER_FLAGS="$SANITIZER_FLAGS -fno-omit-frame-pointer"],
    [thread], [SANITIZER_FLAGS="-fsanitize=thread"],
    [AC_MSG_ERROR([--enable-sanitizer takes 'address' or 'thread', not '$enable_sanitizer'])])
AC_SUBST([SANITIZER_FLAGS])
AC_SUBST([SANITIZER], [$enable_sanitizer])

AC_ARG_WITH([systemdsystemunitdir],
    [AS_HELP_STRING([--with-systemdsystemunitdir=DIR],
                    [where the units go @<:@PREFIX/lib/systemd/system@:>@])],
    [AS_CASE([$withval], [yes|no], [AC_MSG_ERROR([--with-systemdsystemunitdir needs a directory])])],
    [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

# mount(8) and umount(8) look in /sbin alone. An install under a private prefix stays inside it.
AC_ARG_WITH([umounthelperdir],
    [AS_HELP_STRING([--with-umounthelperdir=DIR],
                    [where mount.evenfs and umount.fuse.evenfs go @<:@/sbin, or SBINDIR with a
                     prefix other than /usr and /usr/local@:>@])],
    [AS_CASE([$withval], [yes|no], [AC_MSG_ERROR([--with-umounthelperdir needs a directory])])],
    [AS_CASE([$prefix], [NONE|/usr|/usr/local], [with_umounthelperdir=/sbin],
             [with_umounthelperdir='${sbindir}'])])
AC_SUBST([umounthelperdir], [$with_umounthelperdir])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
