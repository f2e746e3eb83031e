/* faceplates.c: the drives of a plant, and where the program takes a block's inputs from. */
#include <math.h>
#include <string.h>

#include "dp_master/ppo.h"
#include "io/uss/config.h"
#include "io/uss/profile.h"
#include "lib/bytes.h"
#include "lib/json_values.h"
#include "lib/path.h"
#include "loops/loop.h"
#include "service/web.h"

enum { FIRST_STARTUP_OB = 100, LAST_STARTUP_OB = 102 };

/* The first two process words in each direction. */
struct drive {
	struct io_station *station;
	const char *instance; /* of the DRIVE block that runs it, or NULL */
	uint32_t first_byte;  /* of the process words, within the station's data */
	uint8_t words[2][4];
};

static const struct data_block *loaded_block(const struct program *program, uint16_t number)
{
	VEC_FOR(block, &program->data_blocks)
		if ((*block)->number == number)
			return *block;
	return NULL;
}

static bool has_input_address(const struct io_station *station, uint32_t address)
{
	VEC_FOR(module, &station->modules)
		if (address - module->range[IO_IN].address < module->range[IO_IN].size)
			return true;
	return false;
}

struct drive_call {
	uint32_t laddr;
	struct address instance;
};

typedef VEC(struct drive_call) drive_call_list;

/* LADDR is DRIVE's first input. */
static drive_call_list find_drive_calls(struct arena *arena, const struct program *program)
{
	drive_call_list calls = { 0 };

	VEC_FOR(call, &program->instance_calls) {
		if (strcmp(call->builtin->name, "DRIVE") != 0)
			continue;
		VEC_FOR(input, &call->inputs)
			if (input->bit_offset == 0 && input->is_constant)
				*VEC_ADD(arena, &calls) =
					(struct drive_call){ input->value, call->instance };
	}
	return calls;
}

static const char *drive_instance(struct arena *arena, const struct program *program,
				  const drive_call_list *calls, const struct io_station *station)
{
	VEC_FOR(call, calls) {
		const struct data_block *block = has_input_address(station, call->laddr)
							 ? loaded_block(program, call->instance.db)
							 : NULL;

		if (block)
			return instance_name(arena, block, call->instance.byte);
	}
	return NULL;
}

/* Two words in and two out could be anything, so such a slave needs a name or a block to count. */
static bool is_drive(struct drive *drive)
{
	const struct io_station *station = drive->station;
	struct uss_lengths lengths;
	bool has_telling_name = false;

	if (station->bus->kind == IO_BUS_USS)
		return true;
	if (station->bus->kind != IO_BUS_DP || !dp_ppo_lengths(station, &lengths))
		return false;
	VEC_FOR(module, &station->modules)
		has_telling_name |= strstr(module->name, "PPO") || strstr(module->name, "PZD");
	drive->first_byte = 2U * lengths.pkw;
	return lengths.pkw || has_telling_name || drive->instance;
}

static struct transfer words_transfer(struct drive *drive, enum io_direction direction)
{
	struct transfer transfer = { .address = { direction == IO_IN ? AREA_PI : AREA_PQ,
						  .byte = UINT16_MAX },
				     .size = sizeof(drive->words[direction]),
				     .bytes = drive->words[direction] };

	VEC_FOR(module, &drive->station->modules) {
		const struct io_range *range = &module->range[direction];

		if (drive->first_byte - range->offset < range->size)
			transfer.address.byte = range->address + drive->first_byte - range->offset;
	}
	return transfer;
}

/* Null where the words could not be read, or are not what the drive has, as in STOP. */
static void add_words(json_t *object, const char *word, const char *speed,
		      const struct transfer *transfer, bool is_on_the_wire)
{
	bool is_known = is_on_the_wire && transfer->result == TRANSFER_DONE;

	json_object_set_new(object, word,
			    is_known ? json_integer(get_be16(transfer->bytes)) : json_null());
	json_object_set_new(
		object, speed,
		json_measure(is_known ? speed_to_percent(get_be16(transfer->bytes + 2)) : NAN));
}

static json_t *drive_json(const struct drive *drive, const struct transfer transfers[2])
{
	struct io_station *station = drive->station;
	bool is_linked = station->state == IO_STATION_OK;
	bool is_known = is_linked && transfers[IO_IN].result == TRANSFER_DONE;
	uint16_t status = get_be16(drive->words[IO_IN]);
	struct io_station_report report;

	io_read_report(station, &report);
	if (is_known && !report.text[0])
		drive_status_text(status, 0, report.text, sizeof(report.text));

	json_t *object = json_pack("{s:o, s:o, s:i, s:o*, s:s, s:o, s:b, s:b}", "name",
				   service_text(station->name), "bus",
				   service_text(station->bus->name), "address", station->address,
				   "instance", service_text(drive->instance), "state",
				   is_known    ? drive_state_name(drive_state_of(status))
				   : is_linked ? "unknown"
					       : drive_state_name(DRIVE_NO_LINK),
				   "text", service_text(report.text), "fault",
				   !is_linked || (is_known && status & ZSW_FAULT), "alarm",
				   is_known && status & ZSW_ALARM);

	add_words(object, "control_word", "setpoint", &transfers[IO_OUT],
		  station->bus->mode == IO_MODE_OPERATE);
	add_words(object, "status_word", "actual", &transfers[IO_IN], is_linked);
	return object;
}

static json_t *run_drives(struct service_request *request)
{
	struct cpu *cpu = service_cpu(request->service);
	const struct program *program = cpu_program(cpu);
	drive_call_list calls = find_drive_calls(request->arena, program);
	VEC(struct drive) drives = { 0 };

	VEC_FOR(bus, &service_config(request->service)->buses) {
		VEC_FOR(station, &(*bus)->stations) {
			struct drive drive = { .station = *station };

			drive.instance = drive_instance(request->arena, program, &calls, *station);
			if (is_drive(&drive))
				*VEC_ADD(request->arena, &drives) = drive;
		}
	}

	struct transfer *transfers = ARENA_ARRAY(request->arena, struct transfer, 2 * drives.count);
	json_t *list = json_array();

	for (size_t i = 0; i < 2 * drives.count; i++)
		transfers[i] = words_transfer(&drives.items[i / 2], i % 2);
	if (drives.count)
		cpu_transfer(cpu, transfers, 2 * drives.count);
	for (size_t i = 0; i < drives.count; i++)
		json_array_append_new(list, drive_json(&drives.items[i], &transfers[2 * i]));
	return json_pack("{s:o}", "drives", list);
}

static bool is_same_place(struct address a, struct address b)
{
	return a.area == b.area && a.db == b.db && a.byte == b.byte && a.bit == b.bit;
}

/* A flag, or a place in a block that is not a built-in one's: an operator may write those. */
static json_t *source_json(struct arena *arena, const struct program *program,
			   struct operand source)
{
	const struct data_block *block = loaded_block(program, source.address.db);
	bool is_data = source.address.area == AREA_DB && block && block->type &&
		       !block->type->builtin && !block->is_read_only;

	if (source.address.area != AREA_M && !is_data)
		return json_null();
	VEC_FOR(symbol, &program->symbols)
		if ((*symbol)->type && (*symbol)->type->kind == source.type->kind &&
		    is_same_place((*symbol)->address, source.address))
			return service_text(arena_printf(arena, "\"%s\"", (*symbol)->name));
	return json_sprintf("%s:%s", operand_text(arena, &source), type_text(arena, source.type));
}

static json_t *reason_json(struct arena *arena, const struct instance_call *call,
			   const struct call_input *input)
{
	const char *what = input->is_constant		     ? "a constant"
			   : input->source.area == AREA_NONE ? "a value that the program works out"
							     : "a value that another block owns";

	return service_text(arena_printf(arena, "the call in %s:%u gives it %s",
					 path_last_part(call->pos.file), call->pos.line, what));
}

static bool is_called_in_run(const struct instance_call *call)
{
	VEC_FOR(ob, &call->obs)
		if (*ob < FIRST_STARTUP_OB || *ob > LAST_STARTUP_OB)
			return true;
	return !call->obs.count;
}

/*
 * {"instance": "Level_PID"} gives {"SP_INT": "\"Setpoint\"", "MAN_ON": null}: the inputs that the
 * program overwrites on each call, each with the operand to write instead, if there is one.
 * With "reasons": true, those that have none are {"reason": "..."} in place of null.
 */
static json_t *run_wiring(struct service_request *request)
{
	const struct program *program = cpu_program(service_cpu(request->service));
	const char *name = service_argument(request, "instance");
	struct operand instance;
	const char *problem = name ? operand_parse(request->arena, program, name, &instance)
				   : "name an \"instance\"";

	if (problem)
		return service_fail(request, "%s", problem);

	bool wants_reasons = json_is_true(json_object_get(request->arguments, "reasons"));
	json_t *inputs = json_object();

	VEC_FOR(call, &program->instance_calls) {
		if (!is_same_place(call->instance, instance.address) || !is_called_in_run(call))
			continue;
		VEC_FOR(input, &call->inputs) {
			VEC_FOR(pin, &instance.type->members) {
				if (pin->bit_offset != input->bit_offset)
					continue;

				json_t *source =
					source_json(request->arena, program,
						    (struct operand){ input->source, pin->type });

				if (json_is_null(source) && wants_reasons)
					source =
						json_pack("{s:o}", "reason",
							  reason_json(request->arena, call, input));
				json_object_set_new(inputs, pin->name, source);
			}
		}
	}
	return inputs;
}

const struct service_command faceplate_commands[] = {
	{ "drives", ROLE_VIEWER, run_drives, false },
	{ "wiring", ROLE_VIEWER, run_wiring, false },
	{ 0 },
};
