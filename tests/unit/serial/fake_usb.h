/*
 * fake_usb.h: FTDI chips for the real libftdi to talk to. It stands in for libusb and for the
 * kernel's usbfs, and fails the test at any call that their documentation forbids.
 */
#ifndef TAKT_TESTS_FAKE_USB_H
#define TAKT_TESTS_FAKE_USB_H
#include <linux/usbdevice_fs.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { FAKE_TRANSFERS = 32, FAKE_BUFFER_SIZE = 1024 };

/* The numbers are bcdDevice. */
enum fake_model { FT232R = 0x600, FT232H = 0x900 };

struct fake_chip {
	enum fake_model model;
	const char *serial_number;
	bool is_unplugged, denies_access, is_claimed_by_another, takes_no_data;
	/* The control transfer with this number, from 1, times out; or the chip is pulled there. */
	uint32_t failing_request, pulled_at_request;

	/* What it has been told. */
	uint32_t requests, baud, flushes, endpoint_resets;
	uint16_t line_properties, flow_control, latency_ms;
	uint8_t sent[FAKE_BUFFER_SIZE];
	size_t sent_count;
	uint32_t write_timeout_ms;

	/* The host's side. */
	bool is_open, is_claimed, gives_back_driver, has_kernel_driver;
	int32_t references;
	int fd;
	struct usbdevfs_urb *transfers[FAKE_TRANSFERS]; /* the complete ones come first */
	size_t transfer_count, complete_count;
};

extern bool fake_usb_cannot_start;
/* While it is not 0, every tty says that so many bytes wait to be sent, flushed or not. */
extern _Atomic int fake_tty_unsent;

struct fake_chip *fake_plug(enum fake_model model, const char *serial_number);
void fake_unplug(struct fake_chip *chip);
/* Data from the line, in as many packets as it needs. Each starts with the two status bytes. */
void fake_receive(struct fake_chip *chip, uint8_t line_status, const uint8_t *bytes, size_t count);
/* Ends the oldest transfer with an errno value. */
void fake_fail_transfer(struct fake_chip *chip, int32_t error);
/* Nothing is open, referenced or under way, and the kernel's driver has its chips back. */
void fake_assert_released(void);

/* For fake_libusb.c. */
extern struct fake_chip fake_chips[];
extern size_t fake_chip_count;
enum { FAKE_BUS = 201, FAKE_IN = 0x81, FAKE_OUT = 0x02 };
uint16_t fake_packet_size(const struct fake_chip *chip);

#endif
