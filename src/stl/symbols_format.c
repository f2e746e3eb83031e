#include "stl/symbols_format.h"

#include <string.h>
#include <strings.h>

#include "lib/path.h"
#include "lib/text.h"

enum { MAX_FIELDS = 8, TIA_COMMENT_FIELD = 6 };

struct fields {
	const char *items[MAX_FIELDS];
	size_t count;
};

static void add_field(struct fields *fields, char *text)
{
	if (fields->count < MAX_FIELDS)
		fields->items[fields->count++] = text_trim(text);
}

static const char *field(const struct fields *fields, size_t index)
{
	return index < fields->count ? fields->items[index] : "";
}

/* The next line that is not blank, or NULL. */
static char *next_line(struct symbol_file *file)
{
	for (char *line; (line = text_next_line(&file->rest));) {
		file->pos.line++;
		if (line[strspn(line, " \t")])
			return line;
	}
	return NULL;
}

/* The fields are name, address, type and comment. TIA Portal has three flags before the comment. */
static void add_row(struct symbol_file *file, const struct fields *fields, struct source_pos pos)
{
	const char *fourth = field(fields, 3);
	bool has_flags = fields->count > TIA_COMMENT_FIELD &&
			 (!strcasecmp(fourth, "True") || !strcasecmp(fourth, "False"));

	*VEC_ADD(file->arena, &file->rows) = (struct symbol_row){
		.name = field(fields, 0),
		.address = field(fields, 1),
		.type = field(fields, 2),
		.comment = has_flags ? field(fields, TIA_COMMENT_FIELD) : fourth,
		.pos = pos,
	};
}

static void refuse_line(struct symbol_file *file, const char *cause, const char *form)
{
	report_error(file->report, file->pos, "%s", cause);
	report_hint(file->report, "%s", form);
}

/* Columns count characters, since they were bytes in the file's own code page. */
static char *take_column(struct symbol_file *file, const char **text, size_t width)
{
	const char *start = *text;

	for (; **text && width; width--)
		while ((*++*text & 0xC0) == 0x80)
			;
	return arena_substring(file->arena, start, (size_t)(*text - start));
}

static void read_asc_line(struct symbol_file *file, char *line)
{
	static const size_t widths[] = { 24, 12, 10, SIZE_MAX };
	const char *rest = line + strspn(line, " \t");
	struct fields fields = { 0 };

	if (strncmp(rest, "126,", 4) != 0) {
		refuse_line(file, "the line does not start with \"126,\"",
			    "an .asc line is 126, then columns of 24, 12, 10 and 80 characters");
		return;
	}
	rest += 4;
	for (size_t i = 0; i < COUNT_OF(widths); i++)
		add_field(&fields, take_column(file, &rest, widths[i]));
	add_row(file, &fields, file->pos);
}

/*
 * Removes the quotes in place, and gives what follows them; NULL if the last is missing. A quote
 * inside may be doubled, as spreadsheets write it, or stand alone.
 */
static char *unquote(char *text, char separator)
{
	char *to = text;

	for (char *from = text + 1; *from; *to++ = *from++) {
		if (*from != '"')
			continue;

		char *after = from + 1 + strspn(from + 1, " ");

		if (!*after || *after == separator) {
			*to = '\0';
			return after;
		}
		from += from[1] == '"';
	}
	return NULL;
}

/* A spreadsheet may have saved it with semicolons or tabs, and without quotes. */
static char find_separator(const char *line)
{
	const char *after_name = *line == '"' ? strchr(line + 1, '"') : line;
	const char *separator = after_name ? strpbrk(after_name, ",;\t") : NULL;

	return separator ? *separator : ',';
}

static void read_sdf_line(struct symbol_file *file, char *line)
{
	static const char form[] = "an .sdf line is \"name\",\"address\",\"type\",\"comment\"";
	char *rest = line + strspn(line, " ");
	char separator = find_separator(rest);
	struct fields fields = { 0 };

	if (!strncasecmp(rest, "sep=", 4) && strlen(rest) == 5)
		return;
	for (bool is_last = false; !is_last;) {
		char *start = rest + strspn(rest, " ");
		char *end = *start == '"' ? unquote(start, separator) : strchrnul(start, separator);

		if (!end) {
			refuse_line(file, "a closing quote is missing, or no separator follows it",
				    form);
			return;
		}
		is_last = !*end;
		*end = '\0';
		add_field(&fields, start);
		rest = end + 1;
	}
	if (fields.count < 2)
		refuse_line(file, "the line has no address", form);
	else
		add_row(file, &fields, file->pos);
}

static void read_seq_line(struct symbol_file *file, char *line)
{
	char *rest = text_trim(line);

	if (*rest == ';' || *rest == '=')
		return;

	char *address = text_trim(strsep(&rest, "\t"));

	if (!rest) {
		refuse_line(file, "the line has no symbol",
			    "a .seq line is a tab, the address, a tab, the name, a tab, a comment");
		return;
	}

	char *name = text_trim(strsep(&rest, "\t"));
	const struct fields fields = { { name, address, "", rest ? text_trim(rest) : "" }, 4 };

	add_row(file, &fields, file->pos);
}

/* Its items have three lines each, and DATA is the last. */
static bool skip_dif_header(struct symbol_file *file)
{
	for (char *topic; (topic = next_line(file));) {
		next_line(file);
		if (next_line(file) && !strcasecmp(text_trim(topic), "DATA"))
			return true;
	}
	return false;
}

/* Each item is two lines: "-1,0" and BOT or EOD; "1,0" and a text; or "0,number" and V. */
static void read_dif(struct symbol_file *file)
{
	static const char form[] = "export the symbol table from STEP 7 again";
	struct fields fields = { 0 };
	struct source_pos row_pos = file->pos;

	if (!skip_dif_header(file)) {
		refuse_line(file, "this is not a .dif file: it has no DATA item", form);
		return;
	}
	for (char *head, *body; (head = next_line(file)) && (body = next_line(file));) {
		head = text_trim(head);
		body = text_trim(body);
		if (!strncmp(head, "-1,", 3)) {
			if (fields.count)
				add_row(file, &fields, row_pos);
			if (!strcasecmp(body, "EOD"))
				return;
			fields.count = 0;
			row_pos = file->pos;
		} else if (!strncmp(head, "0,", 2)) {
			add_field(&fields, head + 2);
		} else if (!strncmp(head, "1,", 2) && (*body != '"' || unquote(body, '\0'))) {
			add_field(&fields, body);
		} else {
			refuse_line(file, "this is not an item of a .dif file", form);
			return;
		}
	}
	refuse_line(file, "the file is cut short: it does not end with EOD", form);
}

static void read_lines(struct symbol_file *file, void (*read_line)(struct symbol_file *, char *))
{
	for (char *line; (line = next_line(file));)
		read_line(file, line);
}

void symbol_file_read_rows(struct symbol_file *file)
{
	const char *path = file->pos.file;

	if (path_has_extension(path, ".sdf"))
		read_lines(file, read_sdf_line);
	else if (path_has_extension(path, ".asc"))
		read_lines(file, read_asc_line);
	else if (path_has_extension(path, ".seq"))
		read_lines(file, read_seq_line);
	else if (path_has_extension(path, ".dif"))
		read_dif(file);
	else
		refuse_line(file, "this is not a symbol table that takt reads",
			    "export it as .sdf, .asc, .seq or .dif");
}
