/* dp.c: looks at DP stations and talks to them, beside the master's cyclic work. */
#include "dp_master/diagnosis.h"
#include "lib/bytes.h"
#include "lib/json_values.h"
#include "lib/number.h"
#include "service/dp_desk.h"

/* A station may take a moment to store its new address. */
#define ADDRESS_CHANGE_PAUSE (100 * NS_PER_MS)
enum { ADDRESS_CHANGE_PROBES = 10 };

/* All of one bus cycle, or NULL. Only a tool without a CPU is the reader of the station's data. */
static const uint8_t *read_inputs(struct service_request *request, struct io_station *station)
{
	uint8_t *bytes = arena_alloc(request->arena, DP_MAX_DATA);
	VEC(struct transfer) transfers = { 0 };

	if (station->state != IO_STATION_OK)
		return NULL;
	if (!request->service)
		return triple_latch(station->data[IO_IN]);
	VEC_FOR(module, &station->modules)
		if (module->range[IO_IN].size)
			*VEC_ADD(request->arena, &transfers) = (struct transfer){
				.address = { .area = AREA_PI,
					     .byte = module->range[IO_IN].address },
				.size = module->range[IO_IN].size,
				.bytes = bytes + module->range[IO_IN].offset,
			};
	service_transfer(request->service, request->actor, transfers.items, transfers.count);
	VEC_FOR(transfer, &transfers)
		if (transfer->result != TRANSFER_DONE)
			return NULL;
	return bytes;
}

static json_t *range_json(const struct io_range *range, const uint8_t *data)
{
	if (!range->size)
		return NULL;
	return json_pack("{s:i, s:i, s:o*}", "address", range->address, "size", range->size, "data",
			 data ? json_hex_bytes(data + range->offset, range->size) : NULL);
}

static json_t *faults_json(const struct io_station *station, const struct io_station_report *report)
{
	json_t *faults = json_array();
	char text[IO_TEXT_SIZE];

	for (uint32_t i = 0; i < report->fault_count; i++)
		json_array_append_new(faults,
				      service_text(dp_fault_text(station, &report->faults[i], text,
								 sizeof(text))));
	return faults;
}

static json_t *station_json(struct service_request *request, struct io_station *station)
{
	static const char *const signals[] = { "data", "digital", "analog" };
	const uint8_t *inputs = read_inputs(request, station);
	struct io_station_report report;
	json_t *modules = json_array();

	io_read_report(station, &report);
	VEC_FOR(module, &station->modules)
		json_array_append_new(
			modules, json_pack("{s:i, s:s, s:s, s:o*, s:o*}", "slot", module->slot,
					   "name", module->name, "signal", signals[module->signal],
					   "in", range_json(&module->range[IO_IN], inputs), "out",
					   range_json(&module->range[IO_OUT], NULL)));
	return json_pack("{s:s, s:i, s:s, s:o, s:o, s:o}", "name", station->name, "address",
			 station->address, "state", io_station_state_name(station->state), "text",
			 service_text(report.text), "faults", faults_json(station, &report),
			 "modules", modules);
}

/* {"bus"} or {"station"}: the bus, with the state and the inputs of its stations or of that one. */
static json_t *run_bus(struct service_request *request)
{
	struct dp_target target = { 0 };
	bool is_one = json_object_get(request->arguments, "station");

	if (!(is_one ? dp_find_target(request, &target) : dp_find_bus(request, &target.bus)))
		return NULL;

	const struct dp_bus_config *config = dp_bus_config(target.bus);
	json_t *stations = json_array();

	VEC_FOR(station, &target.bus->stations)
		if (!is_one || *station == target.station)
			json_array_append_new(stations, station_json(request, *station));
	return json_pack("{s:s, s:o, s:i, s:i, s:o}", "name", target.bus->name, "port",
			 service_text(config->serial.port), "baud", config->serial.baud, "address",
			 config->address, "stations", stations);
}

/* {"/dev/ttyUSB0": "field"} */
static json_t *run_ports(struct service_request *request)
{
	const struct dp_desk *desk = request->context;
	json_t *ports = json_object();

	VEC_FOR(bus, &desk->buses)
		json_object_set_new(ports, dp_bus_config(*bus)->serial.port,
				    json_string((*bus)->name));
	return ports;
}

static enum dp_job_result read_diagnosis(struct service_request *request, struct io_bus *bus,
					 uint8_t address, struct dp_job *job)
{
	*job = (struct dp_job){ .kind = DP_JOB_READ_DIAGNOSIS, .address = address };
	if (dp_do_job(request, bus, job) == DP_JOB_OK && job->size < DIAG_HEADER)
		job->result = DP_JOB_BAD_ANSWER;
	return job->result;
}

static json_t *diagnosis_json(const struct dp_target *target, const struct dp_job *job)
{
	struct io_station_report report;
	char status[IO_TEXT_SIZE];
	uint8_t master = job->data[DIAG_MASTER];

	dp_diagnosis_decode(target->station, job->data, job->size, &report);
	return json_pack("{s:i, s:s*, s:i, s:o*, s:s, s:o, s:o}", "address", target->address,
			 "name", target->station ? target->station->name : NULL, "ident",
			 get_be16(job->data + DIAG_IDENT), "master",
			 master == DIAG_NO_MASTER ? NULL : json_integer(master), "status",
			 dp_status_text(job->data, status, sizeof(status)), "faults",
			 faults_json(target->station, &report), "diagnosis",
			 json_hex_bytes(job->data, job->size));
}

/* {"station"} */
static json_t *run_diag(struct service_request *request)
{
	struct dp_target target;
	struct dp_job job;

	if (!dp_find_target(request, &target))
		return NULL;
	if (read_diagnosis(request, target.bus, target.address, &job) != DP_JOB_OK)
		return dp_job_failed(request, &target, &job);
	return diagnosis_json(&target, &job);
}

/* {"station"}: as dp-diag, with "cfg". An address that nobody has gives {}. */
static json_t *run_probe(struct service_request *request)
{
	struct dp_target target;
	struct dp_job job;
	char problem[IO_TEXT_SIZE];

	if (!dp_find_target(request, &target))
		return NULL;
	if (read_diagnosis(request, target.bus, target.address, &job) == DP_JOB_NO_ANSWER)
		return json_object();
	if (job.result == DP_JOB_BUS_DOWN)
		return service_fail(request, "%s", dp_job_problem(&job, problem, sizeof(problem)));
	if (job.result != DP_JOB_OK)
		return json_pack("{s:i, s:s}", "address", target.address, "status",
				 dp_job_problem(&job, problem, sizeof(problem)));

	json_t *reply = diagnosis_json(&target, &job);

	job = (struct dp_job){ .kind = DP_JOB_GET_CFG, .address = target.address };
	if (dp_do_job(request, target.bus, &job) == DP_JOB_OK)
		json_object_set_new(reply, "cfg", json_hex_bytes(job.data, job.size));
	return reply;
}

static bool begin_record_job(struct service_request *request, struct dp_target *target,
			     struct dp_job *job)
{
	if (!dp_find_target(request, target) ||
	    !dp_byte_argument(request, "slot", UINT8_MAX - 1, &job->slot))
		return false;
	job->address = target->address;
	return job->kind == DP_JOB_READ_IM0 ||
	       dp_byte_argument(request, "index", UINT8_MAX, &job->index);
}

static json_t *im0_json(const struct dp_job *job)
{
	struct dp_im0 im0 = dp_im0_decode(job);

	return json_pack("{s:i, s:s, s:s, s:i, s:s, s:i, s:i}", "manufacturer", im0.manufacturer,
			 "order_number", im0.order_number, "serial_number", im0.serial_number,
			 "hardware_revision", im0.hardware_revision, "software_revision",
			 im0.software_revision, "revision_counter", im0.revision_counter, "profile",
			 im0.profile);
}

/* {"station", "slot", "index"}, where the index may be "im0". */
static json_t *run_read(struct service_request *request)
{
	bool is_im0 = name_equal(service_argument(request, "index") ?: "", "im0");
	struct dp_job job = { .kind = is_im0 ? DP_JOB_READ_IM0 : DP_JOB_READ_RECORD,
			      .size = DP_MAX_RECORD };
	struct dp_target target;

	if (!begin_record_job(request, &target, &job))
		return NULL;
	if (target.station && dp_slave_config(target.station)->max_record_size)
		job.size = dp_slave_config(target.station)->max_record_size;
	if (dp_do_job(request, target.bus, &job) != DP_JOB_OK)
		return dp_job_failed(request, &target, &job);
	return is_im0 ? im0_json(&job)
		      : json_pack("{s:o}", "data", json_hex_bytes(job.data, job.size));
}

/* {"station", "slot", "index", "data": "01 FF"} */
static json_t *run_write(struct service_request *request)
{
	const char *data = service_argument(request, "data");
	struct dp_job job = { .kind = DP_JOB_WRITE_RECORD };
	struct dp_target target;
	size_t size;

	if (!begin_record_job(request, &target, &job))
		return NULL;
	if (!data || !parse_hex_bytes(data, job.data, DP_MAX_RECORD, &size))
		return service_fail(request,
				    "the data are up to %d bytes in hexadecimal, such as 01 FF",
				    DP_MAX_RECORD);
	job.size = (uint8_t)size;
	if (dp_do_job(request, target.bus, &job) != DP_JOB_OK)
		return dp_job_failed(request, &target, &job);
	if (request->service)
		service_note_change(request, "wrote record %u of %s slot %u: %.120s", job.index,
				    target.title, job.slot, data);
	return json_pack("{s:i}", "written", (int)size);
}

static bool has_moved(struct service_request *request, struct io_bus *bus, uint8_t address)
{
	struct dp_job probe;

	for (uint32_t i = 0; i < ADDRESS_CHANGE_PROBES; i++) {
		if (read_diagnosis(request, bus, address, &probe) == DP_JOB_OK)
			return true;
		rt_sleep_until(rt_monotonic() + ADDRESS_CHANGE_PAUSE);
	}
	return false;
}

/* {"station", "address", "final"}. The reply says whether it "answers" there already. */
static json_t *run_set_address(struct service_request *request)
{
	struct dp_job job = { .kind = DP_JOB_SET_ADDRESS }, probe;
	struct dp_target target;

	if (!dp_find_target(request, &target) ||
	    !dp_byte_argument(request, "address", DP_MAX_ADDRESS, &job.new_address))
		return NULL;
	if (job.new_address == dp_bus_config(target.bus)->address)
		return service_fail(request, "address %u is the master's own", job.new_address);
	if (read_diagnosis(request, target.bus, target.address, &probe) != DP_JOB_OK)
		return dp_job_failed(request, &target, &probe);
	if (!(dp_diagnosis_status(probe.data) & DIAG_PRM_REQ))
		return service_fail(
			request,
			"%s has its parameters from master %u, and takes an address "
			"only without them: switch it off and on while no master has it in its "
			"configuration",
			target.title, probe.data[DIAG_MASTER]);
	job.address = target.address;
	job.ident = get_be16(probe.data + DIAG_IDENT);
	job.is_final = json_is_true(json_object_get(request->arguments, "final"));
	if (read_diagnosis(request, target.bus, job.new_address, &probe) != DP_JOB_NO_ANSWER)
		return service_fail(request, "address %u is taken: a station answers there",
				    job.new_address);
	if (dp_do_job(request, target.bus, &job) != DP_JOB_OK)
		return dp_job_failed(request, &target, &job);
	if (request->service)
		service_note_change(request, "gave %s the DP address %u", target.title,
				    job.new_address);
	return json_pack("{s:b}", "answers", has_moved(request, target.bus, job.new_address));
}

const struct service_command dp_commands[] = {
	{ "dp-ports", ROLE_VIEWER, run_ports, false },
	{ "dp-bus", ROLE_VIEWER, run_bus, false },
	{ "dp-diag", ROLE_OPERATOR, run_diag, false },
	{ "dp-probe", ROLE_ENGINEER, run_probe, false },
	{ "dp-read", ROLE_ENGINEER, run_read, false },
	{ "dp-write", ROLE_ENGINEER, run_write, false },
	{ "dp-set-address", ROLE_ENGINEER, run_set_address, false },
	{ 0 },
};

void service_add_dp_commands(struct service *service)
{
	const struct config *config = service_config(service);

	service_add_commands(
		service, dp_commands,
		dp_desk_create(config->arena, config->buses.items, config->buses.count));
}
