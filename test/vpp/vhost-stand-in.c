/* Preloaded into VPP where the kernel has no /dev/vhost-net, without which VPP makes no tap.
 * The taps are then real in every way except that no packet passes. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/vhost.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int open_or_null(const char *path, int flags, mode_t mode) {
  return syscall(SYS_openat, AT_FDCWD, strcmp(path, "/dev/vhost-net") ? path : "/dev/null", flags, mode);
}

/* Other names, so that these do not clash with the variadic declarations. */
int replaced_open(const char *, int, mode_t) __asm__("open") __attribute__((alias("open_or_null")));
int replaced_open64(const char *, int, mode_t) __asm__("open64") __attribute__((alias("open_or_null")));
int replaced_ioctl(int, unsigned long, void *) __asm__("ioctl");

int replaced_ioctl(int descriptor, unsigned long request, void *argument) {
  if (_IOC_TYPE(request) != VHOST_VIRTIO) return syscall(SYS_ioctl, descriptor, request, argument);
  if (_IOC_DIR(request) == _IOC_READ) memset(argument, 0xff, _IOC_SIZE(request));
  return 0;
}
