#include "supervision/texts.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/number.h"
#include "lib/strbuf.h"
#include "lib/text.h"
#include "lib/undo.h"
#include "supervision/book.h"
#include "supervision/format.h"

#define MAX_FILE_BYTES (16 * MIB)

enum { EVENT_ID, SIGNAL, CLASS, SOURCE, TEXT, FIELDS };
enum { LONGEST_TEXT = 255, KEY_SIZE = 16 };

struct reader {
	struct arena *arena;
	struct report *report;
	struct message_texts *texts;
	struct source_pos pos;
	char separator;
	bool is_past_heading, has_more_columns, has_open_quote;
	uint8_t column_of[FIELDS];
};

static const char *key_of(char key[KEY_SIZE], uint32_t event_id, uint8_t signal)
{
	snprintf(key, KEY_SIZE, "%X.%u", event_id, signal);
	return key;
}

const struct message_text *texts_find(const struct message_texts *texts, uint32_t event_id,
				      uint8_t signal)
{
	char key[KEY_SIZE];

	return name_map_get(&texts->index, key_of(key, event_id, signal));
}

/* The last field takes the rest of the line, so that a text needs no quotes for its commas. */
static const char *take_field(struct reader *reader, const char **rest, bool is_last)
{
	const char stops[] = { reader->separator, '\0' };
	struct strbuf field = { .arena = reader->arena };
	const char *at = *rest + strspn(*rest, " ");

	if (*at == '"') {
		for (at++; *at && (*at != '"' || at[1] == '"'); at += 1 + (*at == '"'))
			strbuf_add(&field, at, 1);
		reader->has_open_quote |= !*at;
		at += *at != '\0';
		is_last = false;
	}

	size_t length = is_last ? strlen(at) : strcspn(at, stops);

	*rest = at + length + (at[length] != '\0');
	while (length && (at[length - 1] == reader->separator || isspace((uint8_t)at[length - 1])))
		length--;
	strbuf_add(&field, at, length);
	return field.text ? text_trim(field.text) : "";
}

/* A program that exports a table may write 1.0 or 1,00. But 1.000 could be a thousand. */
static bool parse_whole_number(const char *text, int64_t *value)
{
	size_t length = strspn(text, "0123456789");
	const char *mark = text + length;
	char digits[24];

	if (length < sizeof(digits) && (*mark == '.' || *mark == ',') &&
	    (strcmp(mark + 1, "0") == 0 || strcmp(mark + 1, "00") == 0)) {
		snprintf(digits, sizeof(digits), "%.*s", (int)length, text);
		text = digits;
	}
	return parse_integer(text, value);
}

static bool parse_event_id(const char *text, int64_t *event_id)
{
	const char *hash = strrchr(text, '#');
	char hex[24];

	if (strncasecmp(text, "DW#16#", 6) == 0 || strncmp(text, "16#", 3) == 0) {
		snprintf(hex, sizeof(hex), "0x%s", hash + 1);
		text = hex;
	}
	return parse_whole_number(text, event_id) && *event_id > 0 && *event_id <= UINT32_MAX;
}

static bool check_fields(const struct reader *reader, const char *const *fields,
			 struct message_text *row)
{
	struct report *report = reader->report;
	uint32_t errors = report_errors(report);
	int64_t event_id = 0, signal = 1;

	if (!parse_event_id(fields[EVENT_ID], &event_id)) {
		report_error(report, reader->pos, "\"%.40s\" is not an EV_ID", fields[EVENT_ID]);
		report_hint(report, "a line is EV_ID; signal; class; source; text, as in: "
				    "DW#16#101; 1; AH; tank; the level is high");
		return false;
	}
	if (*fields[SIGNAL] &&
	    (!parse_whole_number(fields[SIGNAL], &signal) || signal < 1 || signal > MAX_SIGNALS)) {
		report_error(report, reader->pos, "\"%.40s\" is not a signal", fields[SIGNAL]);
		report_hint(report,
			    "the second column is 1 to 8, or empty for a block with one signal");
	}
	if (!message_class(fields[CLASS])) {
		report_error(report, reader->pos, "\"%.40s\" is not a class", fields[CLASS]);
		report_hint(report, "the classes are %s", message_class_names);
	}
	if (!*fields[TEXT] || strlen(fields[TEXT]) > LONGEST_TEXT) {
		report_error(report, reader->pos, "the text is %s",
			     *fields[TEXT] ? "too long" : "missing");
		report_hint(report, "the fifth column is a text of at most %d bytes", LONGEST_TEXT);
	}
	format_check(report, reader->pos, fields[TEXT], MAX_VALUES);
	*row = (struct message_text){ (uint32_t)event_id, (uint8_t)signal, fields[CLASS],
				      fields[SOURCE],	  fields[TEXT],	   reader->pos };
	return report_errors(report) == errors;
}

static void add_row(const struct reader *reader, const char *const *fields)
{
	struct message_text *row = ARENA_NEW(reader->arena, struct message_text);
	char key[KEY_SIZE];

	if (!check_fields(reader, fields, row))
		return;

	const struct message_text *earlier = texts_find(reader->texts, row->event_id, row->signal);

	if (earlier) {
		report_error(reader->report, reader->pos,
			     "signal %u of EV_ID DW#16#%X has a text already, in line %u",
			     row->signal, row->event_id, earlier->pos.line);
		report_hint(reader->report,
			    "remove one of the two, or correct its EV_ID or signal");
		return;
	}
	name_map_put(reader->arena, &reader->texts->index,
		     arena_strdup(reader->arena, key_of(key, row->event_id, row->signal)), row);
	*VEC_ADD(reader->arena, &reader->texts->rows) = row;
}

/* A heading with the five English names may have them in any order. */
static bool take_column_order(struct reader *reader, const char *const *cells)
{
	static const char *const names[FIELDS] = { "EV_ID", "signal", "class", "source", "text" };
	uint8_t column_of[FIELDS] = { 0 };

	for (size_t field = 0; field < FIELDS; field++)
		while (!name_equal(cells[column_of[field]], names[field]))
			if (++column_of[field] == FIELDS)
				return false;
	memcpy(reader->column_of, column_of, sizeof(column_of));
	return true;
}

/* In any language: a first row with five words, of which none is what its column takes. */
static bool is_heading(const struct reader *reader, const char *const *fields)
{
	return !message_class(fields[CLASS]) &&
	       (strncasecmp(fields[EVENT_ID], "EV", 2) == 0 ||
		(!reader->is_past_heading && !strpbrk(fields[EVENT_ID], "0123456789") &&
		 *fields[TEXT]));
}

/* Above the table, a spreadsheet may have words in the first two columns alone. */
static bool is_title(const struct reader *reader, const char *const *cells)
{
	int64_t event_id;

	for (size_t i = CLASS; i < FIELDS; i++)
		if (*cells[i])
			return false;
	return !reader->is_past_heading && !parse_event_id(cells[0], &event_id) &&
	       !strchr(cells[0], '#');
}

static void read_line(struct reader *reader, const char *line)
{
	const char *cells[FIELDS], *fields[FIELDS], *start = line + strspn(line, " \t,;\"");
	bool ends_with_text = reader->column_of[TEXT] == FIELDS - 1 && !reader->has_more_columns;

	if (!*start || *start == '#' || strncmp(start, "//", 2) == 0 ||
	    strncasecmp(line, "sep=", 4) == 0)
		return;
	/* A text may have the other separators in it, but an EV_ID or a heading has none. */
	if (reader->column_of[EVENT_ID] == 0)
		reader->separator = line[strcspn(line, ";,\t")] ?: ';';
	reader->has_open_quote = false;
	for (size_t i = 0; i < FIELDS; i++)
		cells[i] = take_field(reader, &line, i == FIELDS - 1 && ends_with_text);
	for (size_t i = 0; i < FIELDS; i++)
		fields[i] = cells[reader->column_of[i]];
	if (reader->has_open_quote) {
		report_error(reader->report, reader->pos, "a quote is not closed on this line");
		report_hint(reader->report,
			    "a text has one line; take the line break out of its cell");
	} else if (is_title(reader, cells)) {
		return;
	} else if (take_column_order(reader, cells) || is_heading(reader, fields)) {
		reader->has_more_columns |= *line || strchr(cells[FIELDS - 1], reader->separator);
	} else {
		add_row(reader, fields);
	}
	reader->is_past_heading = true;
}

struct message_texts *texts_load(struct arena *arena, struct report *report, const char *path,
				 const char *code_page)
{
	struct reader reader = { arena,
				 report,
				 ARENA_NEW(arena, struct message_texts),
				 FILE_POS(path),
				 .separator = ';',
				 .column_of = { EVENT_ID, SIGNAL, CLASS, SOURCE, TEXT } };
	char *rest = path ? text_read(arena, report, path,
				      (struct text_options){ MAX_FILE_BYTES, code_page })
			  : NULL;
	bool is_read = rest;
	uint32_t errors = report_errors(report);

	for (const char *line; (line = text_next_line(&rest));) {
		reader.pos.line++;
		read_line(&reader, line);
	}
	if (is_read && !reader.texts->rows.count && report_errors(report) == errors)
		report_warning(report, FILE_POS(path), "there is no message text in this file");
	return reader.texts;
}

static int compare_ids(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

void texts_check(const struct message_texts *texts, const struct program *program, bool has_plugins,
		 struct report *report)
{
	struct arena *arena = undo_arena(NULL);
	size_t count = program->event_ids.count;
	uint32_t *used = arena_copy(arena, program->event_ids.items, count * sizeof(*used));

	qsort(used, count, sizeof(*used), compare_ids);
	/* Where an EV_ID is known only when the program runs, any row may be right. */
	VEC_FOR(row, &texts->rows) {
		if (has_plugins || program->has_variable_event_ids ||
		    bsearch(&(*row)->event_id, used, count, sizeof(*used), compare_ids))
			continue;
		report_error(report, (*row)->pos,
			     "no block of the program has the EV_ID DW#16#%X (%u)",
			     (*row)->event_id, (*row)->event_id);
		report_hint(report, "correct it or remove the line; without DW#16# it is decimal");
	}
	arena_destroy(arena);
}
