#include "cli/commands.hpp"
#include "cli/pipe_protocol.hpp"
#include "config/config.hpp"
#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/covariates.hpp"
#include "fit/fit_state.hpp"
#include "jobs/everyday.hpp"
#include "loeve/loeve.hpp"
#include "report/findings.hpp"
#include "run/run_folder.hpp"
#include "storage/model_file.hpp"

namespace loeve::cli {
namespace {

Dataset dataset_in(const Message& request, const std::string& prefix = "") {
  const Json& columns = request.header.at(prefix + "columns");
  Dataset data{.x = request.array(prefix + "x"),
               .y = request.array(prefix + "y"),
               .y_err = request.array(prefix + "y_err"),
               .series_names = columns.at("series_names"),
               .schema = unpack_schema(columns),
               .covariates = request.array(prefix + "covariates"),
               .utc_offset = request.array(prefix + "utc_offset")};
  for (const double index : request.array(prefix + "series"))
    data.series.push_back(std::llround(index));
  for (const double side : request.array(prefix + "limit"))
    data.limit.push_back(static_cast<int8_t>(side));
  return data;
}

Options options_in(const Message& request, Monitor& monitor) {
  Options options;
  const Json& given = request.header.at("options");
  apply_config(options, given);
  if (!options.data.each.empty())
    fail("`data.each` names a column of a file; group the table, and call this for each series");
  const Json data = given.value("data", Json::object());
  for (const auto& [key, value] : data.items()) {
    if (key != "holdout")
      monitor.warn(fmt::format("`data.{}` says how to read a file, and has no effect here", key));
  }
  return options;
}

Message tensor_message(const Tensor& values, const Json& header = Json::object()) {
  Message reply{header};
  reply.header["shape"] = values.sizes().vec();
  reply.set_array("values", to_vector(values));
  return reply;
}

/// Holds models by the keys that the package gives them.
class Server {
 public:
  explicit Server(Pipe& pipe) : pipe_(pipe) {}

  Message answer(const Message& request) {
    const Json& header = request.header;
    for (const int64_t key : header.value("forget", std::vector<int64_t>())) fits_.erase(key);
    if (request.blobs.contains("model"))
      fits_.insert_or_assign(header.at("fit"), decode_model(request.blobs.at("model"),
                                                            header.value("source", "the model")));
    const std::string call = header.at("call");
    if (call == "train") return keep(trained(request), header);
    if (call == "fill") return answered(jobs::fill({header.at("level")}), request);
    if (call == "anomalies") return answered(jobs::anomalies(header.at("level")), request);
    const TensorThreads threads(TensorThreads::kOne);
    Fit fit = fits_.at(header.at("fit"));
    if (header.contains("given_columns"))
      fit = fit.given(fit.state().in_own_time(dataset_in(request, "given_")), pipe_);
    if (call == "describe") return described(fit);
    const Dataset rows =
        header.contains("columns") ? fit.state().in_own_time(dataset_in(request)) : Dataset();
    if (call == "update")
      return keep((header.at("refit") ? refit : loeve::update)(fit, rows, pipe_), header);
    if (call == "ahead") return tensor_message(to_tensor(fit.ahead(header.at("count")).x));
    if (call == "kernel") return tensor_message(fit.kernel(rows));
    if (call == "evaluate") return {{{"metrics", to_json(fit.evaluate(rows))}}};
    if (call == "sample")
      return tensor_message(fit.sample(rows, {header.at("count"), header.at("seed"),
                                              header.at("prior"), header.at("observed")}));
    if (call == "predict") return predicted(fit, rows, header);
    if (call == "spectrogram") {
      const Spectrogram spectrogram = fit.spectrogram(rows);
      Message reply = tensor_message(spectrogram.density);
      reply.set_array("frequencies", to_vector(spectrogram.frequencies));
      return reply;
    }
    if (call == "spectrum") {
      const SpectralDensity density = fit.spectrum(pipe_);
      Message reply = tensor_message(at::view_as_real(density.values.resolve_conj()));
      reply.set_array("frequencies", to_vector(density.frequencies));
      return reply;
    }
    if (call != "report")
      fail("the call {} is unknown; install the program and the package of one version", call);
    write_report(fit, header.at("file").get<std::string>(), pipe_);
    return {};
  }

 private:
  static Message described(const Fit& fit) {
    const FitState& state = fit.state();
    return tensor_message(
        state.record.shown,
        {{"columns", pack_schema(state.schema)},
         {"summary", to_json(state.record.summary)},
         {"timezone", state.timezone()},
         {"utc_offsets", state.recorded_zone.offsets},
         {"findings",
          {what_was_found(state), how_well_it_predicts(state), what_to_distrust(state)}}});
  }

  Dataset training_rows(const Message& request) {
    Dataset rows = dataset_in(request);
    merge_spellings(rows, pipe_);
    return rows;
  }

  Fit trained(const Message& request) {
    Options options = options_in(request, pipe_);
    const std::string folder = std::exchange(options.out, "");
    if (!folder.empty()) check_folder_is_free({.out = folder});
    Fit fit = loeve::train(training_rows(request), options, pipe_);
    if (!folder.empty()) write_run(fit, folder, options.report, pipe_);
    return fit;
  }

  Message keep(const Fit& fit, const Json& header) {
    fits_.insert_or_assign(header.at("new_fit"), fit);
    Message reply = described(fit);
    reply.blobs["model"] = encode_model(fit);
    return reply;
  }

  Message predicted(const Fit& fit, const Dataset& points, const Json& header) {
    warn_of_unknown_ground(fit, points, pipe_);
    const NamedColumns table = prediction_table(fit, points,
                                                {header.at("level"), header.at("derivative"),
                                                 header.at("quantiles"), header.at("components")});
    return tensor_message(table.values, {{"names", table.names}});
  }

  Message answered(const jobs::Job& job, const Message& request) {
    Message reply;
    Reading reading;
    reading.data = training_rows(request);
    reading.blank = dataset_in(request, "blank_");
    jobs::run(
        job, reading, options_in(request, pipe_),
        [&](const std::string& /*name*/, const jobs::Answer& answer) {
          reply = tensor_message(answer.columns.values, {{"names", answer.columns.names}});
          reply.set_array("x", answer.points.x);
        },
        pipe_);
    return reply;
  }

  Pipe& pipe_;
  std::map<int64_t, Fit> fits_;
};

}  // namespace

void serve(const Arguments& /*arguments*/, Console& /*console*/) {
  Pipe pipe;
  Server server(pipe);
  while (const std::optional<Message> request = Pipe::receive()) {
    try {
      pipe.send(server.answer(*request));
    } catch (const InputError& error) {
      pipe.send({{{"error", error.what()}, {"is_input", true}}});
    } catch (const c10::Error& error) {
      pipe.send({{{"error", error.what_without_backtrace()}, {"is_input", false}}});
    } catch (const std::exception& error) {
      pipe.send({{{"error", error.what()}, {"is_input", false}}});
    }
  }
}

}  // namespace loeve::cli
