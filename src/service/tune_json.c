/* tune_json.c: a proposal, as `takt tune --json` prints it. */
#include <math.h>

#include "lib/json_values.h"
#include "service/loops.h"

static json_t *curve_json(const double curve[CURVE_POINTS])
{
	json_t *points = json_array();

	for (size_t i = 0; i < CURVE_POINTS; i++)
		json_array_append_new(points, json_measure(curve[i]));
	return points;
}

static json_t *settings_json(struct pid_settings pid)
{
	return json_pack("{s:o, s:o, s:o, s:o}", "GAIN", json_measure(pid.gain), "TI",
			 json_measure(pid.ti), "TD", json_measure(pid.td), "TM_LAG",
			 json_measure(pid.tm_lag));
}

static json_t *prediction_json(struct pid_settings pid, const struct prediction *prediction)
{
	json_t *json = settings_json(pid);

	json_object_update_new(json,
			       json_pack("{s:b, s:o, s:o, s:o}", "stable", prediction->is_stable,
					 "duration", json_measure(prediction->duration),
					 "setpoint_curve", curve_json(prediction->setpoint_curve),
					 "load_curve", curve_json(prediction->load_curve)));
	if (prediction->is_stable)
		json_object_update_new(
			json,
			json_pack("{s:o, s:o, s:o, s:o, s:o}", "Ms", json_measure(prediction->ms),
				  "overshoot", json_measure(prediction->overshoot), "settling_time",
				  json_measure(prediction->settling_time), "load_peak",
				  json_measure(prediction->load_peak), "load_iae",
				  json_measure(prediction->load_iae)));
	return json;
}

static json_t *model_json(struct arena *arena, const struct tuning *tuning)
{
	const struct fit *fit = &tuning->found.best;
	const struct model *model = &fit->model;

	return json_pack("{s:s, s:b, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "text",
			 model_text(arena, model), "integrating", model->is_integrating, "gain",
			 json_measure(model->gain), "dead_time", json_measure(model->delay), "lag",
			 json_measure(model->lag), "pair_time", json_measure(model->pair_time),
			 "damping", json_measure(model->damping), "lead", json_measure(model->lead),
			 "drift", json_measure(fit->drift), "noise", json_measure(tuning->noise),
			 "response", json_measure(tuning->found.response));
}

#define NOTE(...) json_array_append_new(notes, json_sprintf(__VA_ARGS__))

static json_t *notes_json(const struct tuning *tuning, const struct tuning_request *request,
			  double time_factor)
{
	json_t *notes = json_array();

	if (tuning->ramp_time > 0)
		NOTE("A setpoint step overshoots by %.0f %%. Ramp the setpoint over %g s, and it "
		     "overshoots by %.0f %%.",
		     100 * tuning->proposed.overshoot, tuning->ramp_time, 100 * ACCEPTED_OVERSHOOT);
	if (tuning->settings.gain * request->present.settings.gain < 0)
		NOTE("The present GAIN has the wrong sign for this process.");
	else if (tuning->settings.gain < 0)
		NOTE("The PV falls as the output rises, so GAIN is negative.");
	if (request->wants_derivative && tuning->settings.td == 0)
		NOTE("Derivative action does not help this process, so this is a PI setting.");
	if (tuning->output_noise > 1)
		NOTE("Noise will move the output by about %.2g. If the actuator minds, filter the "
		     "PV and tune again, or choose a lower --ms.",
		     tuning->output_noise);
	if (tuning->caution > 1.25)
		NOTE("The data leaves the model in doubt, so these settings are cautious. A larger "
		     "step or a longer record would allow tighter ones.");
	if (time_factor != 1)
		NOTE("CYCLE is not the real period of %.3g s. These times make up for that; "
		     "correct CYCLE, and they must be multiplied by %.3g.",
		     request->present.cycle, time_factor);
	return notes;
}

json_t *tuning_json(struct arena *arena, const struct tuning *tuning,
		    const struct tuning_request *request, double time_factor)
{
	struct pid_settings proposed = pid_stretched(tuning->settings, 1 / time_factor);
	struct pid_settings present = pid_stretched(request->present.settings, 1 / time_factor);
	json_t *json = settings_json(proposed);

	json_object_update_new(
		json,
		json_pack("{s:o, s:o, s:o, s:o, s:o, s:o*}", "cycle",
			  json_measure(request->present.cycle), "setpoint_ramp",
			  json_measure(tuning->ramp_time), "model", model_json(arena, tuning),
			  "notes", notes_json(tuning, request, time_factor), "proposed",
			  prediction_json(proposed, &tuning->proposed), "present",
			  present.gain != 0 ? prediction_json(present, &tuning->present) : NULL));
	return json;
}
