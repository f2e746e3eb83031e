/* The kernel's side. Calls that concern no fake chip go on to the real one. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/unit/serial/fake_usb.h"
#include "tests/unit/unit.h"

enum { MODEM_STATUS = 0x01, STATUS_SIZE = 2 };

struct fake_chip fake_chips[4];
size_t fake_chip_count;
_Atomic int fake_tty_unsent;

/* usbfs is "writable" while a transfer is complete. An eventfd is, unless it is full. */
static void show_readiness(struct fake_chip *chip)
{
	eventfd_t count;

	eventfd_read(chip->fd, &count);
	if (!chip->complete_count && !chip->is_unplugged)
		eventfd_write(chip->fd, UINT64_MAX - 1);
}

struct fake_chip *fake_plug(enum fake_model model, const char *serial_number)
{
	struct fake_chip *chip = &fake_chips[fake_chip_count++];

	*chip = (struct fake_chip){ model,
				    serial_number,
				    .has_kernel_driver = true,
				    .latency_ms = 16,
				    .flow_control = 0x100,
				    .fd = eventfd(0, EFD_NONBLOCK) };
	show_readiness(chip);
	return chip;
}

uint16_t fake_packet_size(const struct fake_chip *chip)
{
	return chip->model == FT232H ? 512 : 64;
}

static struct usbdevfs_urb *complete_oldest(struct fake_chip *chip, int32_t error)
{
	ck_assert_msg(chip->complete_count < chip->transfer_count, "no transfer waits for data");

	struct usbdevfs_urb *transfer = chip->transfers[chip->complete_count++];

	transfer->status = -error;
	show_readiness(chip);
	return transfer;
}

void fake_fail_transfer(struct fake_chip *chip, int32_t error)
{
	complete_oldest(chip, error);
}

void fake_unplug(struct fake_chip *chip)
{
	chip->is_unplugged = true;
	while (chip->complete_count < chip->transfer_count)
		complete_oldest(chip, ESHUTDOWN);
	show_readiness(chip);
}

void fake_receive(struct fake_chip *chip, uint8_t line_status, const uint8_t *bytes, size_t count)
{
	do {
		struct usbdevfs_urb *transfer = complete_oldest(chip, 0);
		uint8_t *packet = transfer->buffer;
		size_t part = MIN(count, (size_t)fake_packet_size(chip) - STATUS_SIZE);

		packet[0] = MODEM_STATUS;
		packet[1] = line_status;
		memcpy(packet + STATUS_SIZE, bytes, part);
		transfer->actual_length = (int)(STATUS_SIZE + part);
		bytes += part;
		count -= part;
	} while (count);
}

static size_t place_of(const struct fake_chip *chip, const struct usbdevfs_urb *transfer)
{
	size_t i = 0;

	while (i < chip->transfer_count && chip->transfers[i] != transfer)
		i++;
	return i;
}

static int32_t submit(struct fake_chip *chip, struct usbdevfs_urb *transfer)
{
	ck_assert(transfer->type == USBDEVFS_URB_TYPE_BULK && transfer->endpoint == FAKE_IN);
	/* A shorter one would overflow, and a longer one not end on a full packet. */
	ck_assert_int_eq(transfer->buffer_length, fake_packet_size(chip));
	ck_assert_msg(place_of(chip, transfer) == chip->transfer_count, "it is submitted already");
	chip->transfers[chip->transfer_count++] = transfer;
	return 0;
}

static int32_t discard(struct fake_chip *chip, struct usbdevfs_urb *transfer)
{
	size_t place = place_of(chip, transfer);

	if (place < chip->complete_count || place == chip->transfer_count)
		return EINVAL;
	ck_assert_msg(place == chip->complete_count, "an older transfer is still under way");
	complete_oldest(chip, ENOENT);
	return 0;
}

static int32_t reap(struct fake_chip *chip, struct usbdevfs_urb **transfer)
{
	if (!chip->complete_count)
		return chip->is_unplugged ? ENODEV : EAGAIN;
	*transfer = chip->transfers[0];
	chip->complete_count--;
	memmove(chip->transfers, chip->transfers + 1, --chip->transfer_count * sizeof(*transfer));
	show_readiness(chip);
	return 0;
}

static int32_t send_bulk(struct fake_chip *chip, const struct usbdevfs_bulktransfer *transfer)
{
	ck_assert(transfer->ep == FAKE_OUT && transfer->len <= FAKE_BUFFER_SIZE - chip->sent_count);
	ck_assert_msg(transfer->timeout, "it would wait for ever");
	chip->write_timeout_ms = transfer->timeout;
	if (chip->takes_no_data)
		return ETIMEDOUT;
	memcpy(chip->sent + chip->sent_count, transfer->data, transfer->len);
	chip->sent_count += transfer->len;
	return 0;
}

static int32_t reset_endpoints(struct fake_chip *chip, const struct usbdevfs_setinterface *setting)
{
	ck_assert(!setting->interface && !setting->altsetting && !chip->transfer_count);
	chip->endpoint_resets++;
	return 0;
}

static int32_t serve(struct fake_chip *chip, unsigned long request, void *argument)
{
	ck_assert(chip->is_open && chip->is_claimed);
	if (request == USBDEVFS_REAPURBNDELAY)
		return reap(chip, argument);
	if (chip->is_unplugged)
		return ENODEV;
	if (request == USBDEVFS_SUBMITURB)
		return submit(chip, argument);
	if (request == USBDEVFS_DISCARDURB)
		return discard(chip, argument);
	if (request == USBDEVFS_SETINTERFACE)
		return reset_endpoints(chip, argument);
	ck_assert(request == USBDEVFS_BULK);
	return send_bulk(chip, argument);
}

int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;

	va_start(arguments, request);

	void *argument = va_arg(arguments, void *);

	va_end(arguments);
	for (size_t i = 0; i < fake_chip_count; i++) {
		if (fake_chips[i].fd == fd) {
			errno = serve(&fake_chips[i], request, argument);
			return errno ? -1 : 0;
		}
	}
	if (request == TIOCOUTQ && fake_tty_unsent) {
		*(int *)argument = fake_tty_unsent;
		return 0;
	}
	return (int)syscall(SYS_ioctl, fd, request, argument);
}

static const struct fake_chip *chip_in_sysfs(const char *name, const char *suffix)
{
	char path[64];

	for (size_t i = 0; i < fake_chip_count; i++) {
		snprintf(path, sizeof(path), "/sys/bus/usb/devices/%d-3.%zu%s", FAKE_BUS, i + 1,
			 suffix);
		if (!fake_chips[i].is_unplugged && strcmp(name, path) == 0)
			return &fake_chips[i];
	}
	return NULL;
}

int access(const char *name, int type)
{
	return chip_in_sysfs(name, ":1.0") ? 0 : faccessat(AT_FDCWD, name, type, 0);
}

FILE *fopen(const char *restrict filename, const char *restrict modes)
{
	static char line[64];
	const struct fake_chip *chip = chip_in_sysfs(filename, "/serial");
	FILE *(*real_fopen)(const char *, const char *) = dlsym(RTLD_NEXT, "fopen");

	if (!chip || !chip->serial_number)
		return real_fopen(filename, modes);
	snprintf(line, sizeof(line), "%s\n", chip->serial_number);
	return fmemopen(line, strlen(line), "r");
}
