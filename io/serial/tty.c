/* tty.c: any serial port that the kernel drives, and pseudo-terminals. */
#include <asm/termbits.h> /* for termios2; it clashes with termios.h */
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "io/serial/backend.h"
#include "io/serial/backlog.h"
#include "io/serial/wire.h"
#include "rt/clock.h"

enum { OPEN_FLAGS = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC, PC_UART_BASE_RATE = 115200 };

struct tty {
	struct serial serial;
	int fd;
	bool is_pseudo;
	bool is_far_end; /* of a pseudo-terminal: its bytes come without marks */
	enum mark_state marks;
	struct backlog backlog;
};

static struct tty *tty_of(struct serial *serial)
{
	return CONTAINER_OF(serial, struct tty, serial);
}

static struct termios2 raw_mode(const struct serial_settings *settings, uint32_t baud)
{
	static const tcflag_t parities[] = {
		[SERIAL_PARITY_EVEN] = PARENB,
		[SERIAL_PARITY_ODD] = PARENB | PARODD,
		[SERIAL_PARITY_NONE] = 0,
	};

	return (struct termios2){
		.c_iflag = INPCK | PARMRK,
		.c_cflag = BOTHER | CS8 | CLOCAL | CREAD | parities[settings->parity] |
			   (settings->two_stop_bits ? CSTOPB : 0),
		.c_cc[VMIN] = 1,
		.c_ispeed = baud,
		.c_ospeed = baud,
	};
}

static void apply_settings(struct tty *tty)
{
	struct termios2 mode = raw_mode(&tty->serial.settings, tty->serial.settings.baud);

	ioctl(tty->fd, TCSETS2, &mode);
}

/* The driver of the PC's own UART reports the rate asked for, whatever its divider makes. */
static uint32_t true_rate(int fd, uint32_t reported)
{
	struct serial_struct uart = { 0 };

	if (!reported || ioctl(fd, TIOCGSERIAL, &uart) != 0 || uart.type < PORT_8250 ||
	    uart.type > PORT_16550A || uart.baud_base != PC_UART_BASE_RATE)
		return reported;
	return PC_UART_BASE_RATE / MAX((PC_UART_BASE_RATE + reported / 2) / reported, 1);
}

/* Drivers drop what they cannot do, and say nothing, so all of it is read back. */
static bool configure(struct tty *tty, uint32_t baud)
{
	struct termios2 wanted = raw_mode(&tty->serial.settings, baud), made;

	if (ioctl(tty->fd, TCSETS2, &wanted) != 0 || ioctl(tty->fd, TCGETS2, &made) != 0)
		return serial_fail(&tty->serial, "cannot be set to %u bit/s: %s", baud,
				   strerrordesc_np(errno));
	if (!tty->is_pseudo && ((wanted.c_cflag ^ made.c_cflag) & (CSIZE | PARENB | PARODD)))
		return serial_fail(&tty->serial,
				   "cannot make eight data bits with parity; use another adapter");
	if (wanted.c_cflag & ~made.c_cflag & CSTOPB)
		return serial_fail(&tty->serial, "cannot make two stop bits; use another adapter");
	return serial_check_rate(&tty->serial, baud, true_rate(tty->fd, made.c_ospeed));
}

static void discard_input(struct tty *tty)
{
	ioctl(tty->fd, TCFLSH, TCIFLUSH);
	tty->marks = MARK_NONE;
}

/* Both are optional: most drivers have one of them at most. */
static void tune(int fd)
{
	struct serial_struct uart = { 0 };
	struct serial_rs485 rs485 = { 0 };

	if (ioctl(fd, TIOCGSERIAL, &uart) == 0) {
		/* After `setserial spd_hi` and the like, 38400 would stand for another rate. */
		uart.flags = (uart.flags & ~(int)ASYNC_SPD_MASK) | (int)ASYNC_LOW_LATENCY;
		ioctl(fd, TIOCSSERIAL, &uart);
	}
	/* A board that has RS-485 mode on already knows its own polarity and delays. */
	if (ioctl(fd, TIOCGRS485, &rs485) == 0 && !(rs485.flags & SER_RS485_ENABLED)) {
		if (!(rs485.flags & SER_RS485_RTS_AFTER_SEND))
			rs485.flags |= SER_RS485_RTS_ON_SEND;
		rs485.flags |= SER_RS485_ENABLED;
		ioctl(fd, TIOCSRS485, &rs485);
	}
}

static bool fail_as_busy(struct serial *serial)
{
	return serial_fail(serial, "is in use by another takt or another program; "
				   "`fuser -v` on the port names it");
}

static enum serial_open_result explain_failed_open(struct serial *serial, int32_t error)
{
	switch (error) {
	case EBUSY:
		fail_as_busy(serial);
		return SERIAL_UNFIT;
	case EISDIR:
		serial_fail(serial, "is a folder, not a serial port");
		return SERIAL_UNFIT;
	case EACCES:
	case EPERM:
		serial_fail(serial, "may not be opened by this user; add the user to the port's "
				    "group, usually dialout");
		return SERIAL_ABSENT;
	default:
		serial_fail(serial,
			    "cannot be opened (%s); plug the adapter in, or look for its name in "
			    "/dev/serial/by-id",
			    strerrordesc_np(error));
		return SERIAL_ABSENT;
	}
}

static bool is_pseudo_terminal(int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
	       major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/*
 * TIOCEXCL keeps out all programs but root's, and the lock keeps out root's takt. On a
 * pseudo-terminal TIOCEXCL would outlive a takt that is killed, and shut out the next one.
 */
static bool take(struct tty *tty)
{
	if (!isatty(tty->fd))
		return serial_fail(&tty->serial,
				   "is not a serial port; look for one in /dev/serial/by-id");
	if (flock(tty->fd, LOCK_EX | LOCK_NB) != 0)
		return fail_as_busy(&tty->serial);
	tty->is_pseudo = is_pseudo_terminal(tty->fd);
	/* A fresh tty echoes the bus back onto the bus, and tuning a USB adapter takes a while. */
	apply_settings(tty);
	tune(tty->fd);
	if (!configure(tty, tty->serial.settings.baud))
		return false;
	if (!tty->is_pseudo)
		ioctl(tty->fd, TIOCEXCL);
	discard_input(tty);
	return true;
}

static enum serial_open_result tty_open(struct serial *serial)
{
	struct tty *tty = tty_of(serial);

	tty->fd = open(serial->settings.port, OPEN_FLAGS);
	if (tty->fd < 0)
		return explain_failed_open(serial, errno);
	if (take(tty))
		return SERIAL_OPENED;

	/* Every call fails on an adapter that has been pulled out since the open. */
	bool has_gone = serial_await(tty->fd, 0, 0) & POLLHUP;

	if (has_gone)
		serial_lost(serial, 0);
	close(tty->fd);
	return has_gone ? SERIAL_ABSENT : SERIAL_UNFIT;
}

bool tty_is_claimed(const char *path)
{
	int fd = open(path, OPEN_FLAGS);

	if (fd < 0)
		return errno == EBUSY;

	bool is_locked = flock(fd, LOCK_EX | LOCK_NB) != 0;

	close(fd);
	return is_locked;
}

static void tty_close(struct serial *serial)
{
	ioctl(tty_of(serial)->fd, TIOCNXCL);
	backlog_close(tty_of(serial)->fd);
}

static bool tty_set_baud(struct serial *serial, uint32_t baud)
{
	struct tty *tty = tty_of(serial);
	bool is_set = configure(tty, baud);

	if (!is_set)
		apply_settings(tty);
	discard_input(tty);
	return is_set;
}

static bool tty_write(struct serial *serial, const uint8_t *bytes, size_t count)
{
	struct tty *tty = tty_of(serial);
	bool is_admitted = backlog_admits(&tty->backlog, tty->fd, rt_monotonic(),
					  serial_wire_time(&serial->settings, count));
	ssize_t written = is_admitted ? write(tty->fd, bytes, count) : 0;

	if (written < 0 && errno != EAGAIN && errno != EINTR)
		return serial_lost(serial, errno);
	/* Nobody takes the bytes. They are stale by now, and this frame counts as unanswered. */
	if (written != (ssize_t)count)
		ioctl(tty->fd, TCFLSH, TCOFLUSH);
	return true;
}

static ssize_t tty_read(struct serial *serial, uint8_t *bytes, size_t room, int64_t deadline,
			bool *is_damaged)
{
	struct tty *tty = tty_of(serial);
	int32_t events;

	while ((events = serial_await(tty->fd, POLLIN, deadline))) {
		ssize_t count = read(tty->fd, bytes, room);

		if (count < 0 && (errno == EAGAIN || errno == EINTR) && events == POLLIN)
			continue;
		if (count <= 0) {
			serial_lost(serial, count ? errno : 0);
			return -1;
		}
		if (!tty->is_far_end)
			count = (ssize_t)remove_marks(&tty->marks, bytes, (size_t)count,
						      is_damaged);
		if (count)
			return count;
	}
	return 0;
}

static const struct serial_backend tty_backend = {
	tty_open, tty_close, tty_set_baud, tty_write, tty_read,
};

struct serial *tty_create(struct arena *arena)
{
	struct tty *tty = ARENA_NEW(arena, struct tty);

	tty->serial.backend = &tty_backend;
	return &tty->serial;
}

/* The near end is held open too, so that masters can come and go without a hang-up. */
static bool prepare_near_end(struct arena *arena, int far_end, struct serial_settings *settings)
{
	struct termios2 mode = raw_mode(settings, settings->baud);
	char path[64];

	if (unlockpt(far_end) != 0 || ptsname_r(far_end, path, sizeof(path)) != 0)
		return false;

	int fd = open(path, OPEN_FLAGS);

	if (fd < 0)
		return false;
	arena_defer_close(arena, fd);
	settings->port = arena_strdup(arena, path);
	return ioctl(fd, TCSETS2, &mode) == 0;
}

struct serial *serial_create_pty(struct arena *arena, const char **path)
{
	struct serial_settings settings = { .baud = 1500000 };
	struct tty *tty = tty_of(tty_create(arena));

	tty->fd = posix_openpt(OPEN_FLAGS);
	if (tty->fd < 0)
		return NULL;
	if (!prepare_near_end(arena, tty->fd, &settings)) {
		close(tty->fd);
		return NULL;
	}
	tty->is_pseudo = tty->is_far_end = tty->serial.is_open = true;
	serial_adopt(arena, &tty->serial, &settings);
	*path = settings.port;
	return &tty->serial;
}
