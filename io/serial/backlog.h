/*
 * backlog.h: keeps old frames from piling up in a tty whose adapter takes no data. The kernel's
 * USB serial drivers ignore TCOFLUSH. They would send a page of old outputs when the adapter wakes.
 */
#ifndef TAKT_IO_SERIAL_BACKLOG_H
#define TAKT_IO_SERIAL_BACKLOG_H
#include <stdbool.h>
#include <stdint.h>

/* All zeros for a new port. */
struct backlog {
	int64_t empty_by;
};

/* Whether to write a frame that is so long on the wire. If not, it counts as unanswered. */
bool backlog_admits(struct backlog *backlog, int fd, int64_t now, int64_t wire_time);
/* close(), which discards what has not left within a second, and does not wait 30 s for it. */
void backlog_close(int fd);

#endif
