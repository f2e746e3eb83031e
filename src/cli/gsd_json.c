/* gsd_json.c: a GSD file's contents for scripts. */
#include "cli/gsd.h"
#include "lib/json_values.h"

static json_t *default_bytes_json(struct arena *arena, const struct gsd_block *block)
{
	uint8_t *bytes = arena_alloc(arena, block->size);

	gsd_block_build(block, &(struct gsd_choice){ 0 }, 0, bytes);
	return json_hex_bytes(bytes, block->size);
}

static json_t *parameter_json(const struct gsd_piece *piece)
{
	const struct gsd_parameter *parameter = piece->parameter;
	json_t *texts = json_array(), *only = parameter->allowed.only.count ? json_array() : NULL;

	VEC_FOR(entry, parameter->texts)
		if (gsd_allows(&parameter->allowed, entry->value))
			json_array_append_new(texts, json_pack("{s:I, s:s}", "value",
							       (json_int_t)entry->value, "text",
							       entry->text));
	VEC_FOR(value, &parameter->allowed.only)
		json_array_append_new(only, json_integer(*value));
	return json_pack("{s:s, s:i, s:i, s:i, s:I, s:I, s:I, s:o*, s:o}", "name", piece->label,
			 "offset", piece->offset, "first_bit", parameter->first_bit, "bits",
			 parameter->bit_count, "default", (json_int_t)parameter->initial, "min",
			 (json_int_t)parameter->allowed.min, "max",
			 (json_int_t)parameter->allowed.max, "allowed", only, "texts", texts);
}

static json_t *parameters_json(const struct gsd_block *block)
{
	json_t *list = json_array();

	VEC_FOR(piece, &block->pieces)
		if (piece->parameter)
			json_array_append_new(list, parameter_json(piece));
	return list;
}

static json_t *module_json(struct arena *arena, const struct gsd_module *module)
{
	return json_pack("{s:s, s:s, s:s*, s:o, s:i, s:i, s:b, s:s*, s:o, s:o}", "name",
			 module->name, "label", module->label, "info", module->info_text, "cfg",
			 json_hex_bytes(module->cfg.bytes, module->cfg.count), "in",
			 module->size[IO_IN], "out", module->size[IO_OUT], "preset",
			 module->is_preset, "unusable", gsd_module_obstacle(module), "prm",
			 default_bytes_json(arena, &module->prm), "parameters",
			 parameters_json(&module->prm));
}

static json_t *limits_json(const struct gsd *gsd)
{
	return json_pack("{s:i, s:i, s:i, s:i, s:i}", "modules", gsd->max_module, "in",
			 gsd->max_input_len, "out", gsd->max_output_len, "data", gsd->max_data_len,
			 "prm", gsd->max_user_prm_data_len);
}

json_t *gsd_to_json(struct arena *arena, const struct gsd *gsd, const module_list *modules)
{
	json_t *rates = json_array(), *alarms = json_array(), *list = json_array();

	for (size_t i = 0; i < DP_RATE_COUNT; i++)
		if (gsd->rates[i].is_supported)
			json_array_append_new(rates, json_integer(gsd->rates[i].baud));
	for (size_t i = 0; i < GSD_ALARM_KINDS; i++)
		if (gsd->alarms_supp & GSD_ALARM_UPDATE << i)
			json_array_append_new(alarms, json_string(gsd_alarm_names[i]));
	VEC_FOR(module, modules)
		json_array_append_new(list, module_json(arena, *module));
	return json_pack(
		"{s:i, s:s, s:s, s:s, s:s, s:o, s:b, s:b, s:b, s:b, s:b, s:o, s:o, s:o, s:o, s:o}",
		"ident", gsd->ident_number, "vendor", gsd->vendor_name, "model", gsd->model_name,
		"revision", gsd->revision, "order_number", gsd->order_number, "rates", rates,
		"modular", gsd->modular_station, "dpv1", gsd->dpv1_slave, "fail_safe",
		gsd->fail_safe, "sync", gsd->sync_mode_supp, "freeze", gsd->freeze_mode_supp,
		"alarms", alarms, "limits", limits_json(gsd), "prm",
		default_bytes_json(arena, &gsd->prm), "parameters", parameters_json(&gsd->prm),
		"modules", list);
}
