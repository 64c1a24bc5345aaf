AC_PREREQ([2.69])
AC_INIT([logod], [0.2.0])
AC_CONFIG_SRCDIR([src/base/loop.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_SED

dnl Other C libraries lack getaddrinfo_a(), sys/queue.h and more.
AC_CHECK_DECL([__GLIBC__], [],
  [AC_MSG_ERROR([logod needs Linux with the GNU C library (glibc); it cannot be built with musl or another C library])],
  [[#include <stdio.h>]])

AC_SEARCH_LIBS([round], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SEARCH_LIBS([getaddrinfo_a], [anl])
PKG_CHECK_MODULES([MODBUS], [libmodbus >= 3.1.6])
PKG_CHECK_MODULES([SERIALPORT], [libserialport])
PKG_CHECK_MODULES([LIBCONFIG], [libconfig])
PKG_CHECK_MODULES([JANSSON], [jansson])
PKG_CHECK_MODULES([CHECK], [check >= 0.13], [], [AC_MSG_WARN([make check needs Check])])
dnl The port's tests use dlsym(), which is in libdl before glibc 2.34.
AC_CHECK_FUNC([dlsym], [], [AC_CHECK_LIB([dl], [dlsym], [AC_SUBST([DL_LIBS], [-ldl])])])

AC_ARG_WITH([systemd],
  [AS_HELP_STRING([--without-systemd], [do not report to systemd (default: if libsystemd is found)])])
AS_IF([test "$with_systemd" != no],
  [PKG_CHECK_MODULES([SYSTEMD], [libsystemd],
    [AC_DEFINE([HAVE_SYSTEMD], [1], [Define to use libsystemd.])
     have_systemd=yes],
    [AS_IF([test "$with_systemd" = yes], [AC_MSG_ERROR([libsystemd not found])])])])
AM_CONDITIONAL([HAVE_SYSTEMD], [test "$have_systemd" = yes])

AC_ARG_WITH([microhttpd],
  [AS_HELP_STRING([--without-microhttpd], [leave out the web page (default: built if libmicrohttpd is found)])])
AS_IF([test "$with_microhttpd" != no],
  [PKG_CHECK_MODULES([MICROHTTPD], [libmicrohttpd >= 0.9.71],
    [AC_DEFINE([HAVE_MICROHTTPD], [1], [Define to serve the web page with libmicrohttpd.])
     have_microhttpd=yes],
    [AS_IF([test "$with_microhttpd" = yes], [AC_MSG_ERROR([libmicrohttpd not found])])])])
AM_CONDITIONAL([HAVE_MICROHTTPD], [test "$have_microhttpd" = yes])

AC_ARG_WITH([sqlite],
  [AS_HELP_STRING([--without-sqlite], [keep no history on disk (default: built if SQLite is found)])])
AS_IF([test "$with_sqlite" != no],
  [PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.31],
    [AC_DEFINE([HAVE_SQLITE], [1], [Define to keep the history with SQLite.])
     have_sqlite=yes],
    [AS_IF([test "$with_sqlite" = yes], [AC_MSG_ERROR([SQLite not found])])])])
AM_CONDITIONAL([HAVE_SQLITE], [test "$have_sqlite" = yes])

AC_ARG_WITH([mosquitto],
  [AS_HELP_STRING([--without-mosquitto], [leave out MQTT (default: built if libmosquitto is found)])])
AS_IF([test "$with_mosquitto" != no],
  [PKG_CHECK_MODULES([MOSQUITTO], [libmosquitto >= 2.0],
    [AC_DEFINE([HAVE_MOSQUITTO], [1], [Define to speak MQTT with libmosquitto.])
     have_mosquitto=yes],
    [AS_IF([test "$with_mosquitto" = yes], [AC_MSG_ERROR([libmosquitto not found])])])])
AM_CONDITIONAL([HAVE_MOSQUITTO], [test "$have_mosquitto" = yes])

AC_ARG_WITH([crypt],
  [AS_HELP_STRING([--without-crypt], [leave out the page's login (default: built if libxcrypt is found)])])
AS_IF([test "$with_crypt" != no],
  [PKG_CHECK_MODULES([CRYPT], [libxcrypt >= 4.3],
    [AC_DEFINE([HAVE_CRYPT], [1], [Define to check passwords with libcrypt.])],
    [AS_IF([test "$with_crypt" = yes], [AC_MSG_ERROR([libxcrypt not found])])])])

AC_ARG_WITH([systemdsystemunitdir],
  [AS_HELP_STRING([--with-systemdsystemunitdir=DIR], [where units go (default: PREFIX/lib/systemd/system)])],
  [], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

AC_ARG_WITH([sysusersdir],
  [AS_HELP_STRING([--with-sysusersdir=DIR], [where accounts are declared (default: PREFIX/lib/sysusers.d)])],
  [], [with_sysusersdir='${prefix}/lib/sysusers.d'])
AC_SUBST([sysusersdir], [$with_sysusersdir])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [turn compiler warnings into errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
