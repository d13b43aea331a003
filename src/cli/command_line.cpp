#include "cli/command_line.hpp"

#include <CLI/CLI.hpp>

#include "core/fail.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "loeve/core/version.hpp"

namespace loeve::cli {
namespace {

constexpr const char* kCompletion =
    R"script(# Bash completion for loeve. `loeve completion` writes this file.
_loeve() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} flags="" words=""
  case ${{COMP_WORDS[1]}} in
{1}  esac
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --model) words="auto mixture network rbf nnk dkl ngsm" ;;
    --format) words="torchscript weights" ;;
    reproduce) words="solar synthetic approximation ablation all" ;;
  esac
  [[ $word != -* ]] || words=$flags
  ((COMP_CWORD > 1)) || words="{0}--help --version"
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _loeve loeve
)script";

/// Adds flags to one command.
class Flags {
 public:
  Flags(CLI::App& command, Arguments& arguments) : command_(command), arguments_(arguments) {}

  template <typename T>
  Flags& option(const std::string& name, const char* type, T Arguments::*field,
                const std::string& help, bool required = false) {
    command_.add_option(name, arguments_.*field, help)
        ->type_name(type)
        ->required(required)
        ->group(group_);
    return *this;
  }

  Flags& flag(const std::string& name, bool Arguments::*field, const std::string& help) {
    command_.add_flag(name, arguments_.*field, help)->group(group_);
    return *this;
  }

  /// A flag that sets a config key. Its value is text, unless its type is N.
  Flags& key(const std::string& name, const std::string& type, const std::string& key,
             const std::string& help) {
    const auto set = [&keys = arguments_.keys, key, type](const std::string& value) {
      keys.emplace_back(key, type == "N" ? value : to_text(value));
    };
    command_.add_option_function<std::string>(name, set, help)->type_name(type)->group(group_);
    return *this;
  }

  /// A flag that turns a config key on.
  void key_flag(const std::string& name, const std::string& key, const std::string& help) {
    command_
        .add_flag_callback(
            name, [&keys = arguments_.keys, key] { keys.emplace_back(key, "true"); }, help)
        ->group(group_);
  }

  Flags& run() {
    return option("run", "RUN", &Arguments::source, "A run folder, or a model file", true);
  }
  Flags& source() {
    return option("source", "SOURCE", &Arguments::source,
                  "A run folder, or a config with a known kernel", true)
        .assignments();
  }
  Flags& out() {
    return option("--out", "FILE", &Arguments::out, "Write here, not to standard output");
  }
  Flags& given() {
    return option("--given", "FILE", &Arguments::given, "Known points of new curves");
  }

  Flags& assignments() {
    command_
        .add_option("--set", arguments_.assignments, "Set a config key; `loeve keys` lists them")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    return *this;
  }

  Flags& points() {
    return option("--at", "FILE", &Arguments::at, "Points, in columns named as in training")
        .option(
            "--grid", "FROM:TO:COUNT", &Arguments::grid,
            "Evenly spaced points, both ends included; one for each input, with commas between");
  }

  Flags& data(bool required) {
    group_ = "Data";
    option("--data", "FILE", &Arguments::files, "Tables to read as one; - is standard input",
           required);
    key("--y", "COL", "data.y", "The output column");
    key("--y-err", "COL", "data.y_err", "The column of error bars, as standard deviations");
    return dialect();
  }

  Flags& dialect() {
    group_ = "Data";
    key("--x", "COL[,COL]", "data.x", "The input columns, up to 3, by name or 1-based number");
    key("--series", "COL", "data.series", "The column that names each row's curve");
    key_flag("--wide", "data.wide", "Every column but x is a curve");
    key_flag("--matrix", "data.matrix", "The table is a map, such as a height map");
    command_
        .add_option("--missing", arguments_.missing, "A further value that marks a missing cell")
        ->type_name("VALUE")
        ->allow_extra_args(false)
        ->group(group_);
    group_ = "File format (each is detected unless given)";
    key("--separator", "SEP", "data.separator",
        "comma, semicolon, tab, bar, space, or one character");
    key("--decimal", "MARK", "data.decimal", "point or comma");
    key_flag("--accounting", "data.accounting", "(1.5) and 1.5- are negative numbers");
    key("--date-order", "ORDER", "data.date_order", "dmy, mdy or ymd");
    key("--header", "yes|no", "data.header", "Whether the table has a row of names");
    key("--skip-lines", "N", "data.skip_lines", "Lines to pass over at the top");
    return key("--encoding", "NAME", "data.encoding", "Such as utf-8, utf-16le or cp1250");
  }

 private:
  CLI::App& command_;
  Arguments& arguments_;
  std::string group_ = "Options";
};

void define_commands(CLI::App& app, Arguments& arguments, Command& chosen) {
  using A = Arguments;
  const auto command = [&](const char* name, const Command& run, const char* summary,
                           const std::string& examples) {
    CLI::App& sub = *app.add_subcommand(name, summary);
    sub.footer("Examples:\n" + examples)->callback([&chosen, run] { chosen = run; });
    return Flags(sub, arguments)
        .flag("--quiet", &A::quiet, "Print no progress")
        .key("--threads", "N", "threads", "Threads to use; every core by default");
  };
  command("train", train, "Learn a model from data, and write a run folder",
          "  loeve train --data my.csv --out run\n  loeve train --data growth.csv --x age --y "
          "height --series child --out run\n"
          "  loeve train --data survey.csv --x east,north --y depth --out run\n"
          "  loeve train configs/solar.json --set training.iterations=500 --out run\n  loeve train "
          "--resume --out run")
      .option("config", "CONFIG.json", &A::source, "Settings; flags win over them")
      .option("--out", "RUN", &A::out, "The run folder; it must be new or empty")
      .key("--model", "NAME", "model",
           "auto (the default), mixture, network (the paper's), rbf, nnk, dkl or ngsm")
      .key("--seed", "N", "seed", "Fixes every random draw; 0 by default")
      .flag("--resume", &A::resume, "Go on with the run in --out")
      .assignments()
      .data(false);
  command("predict", predict, "The mean, its uncertainty and a band, as CSV",
          "  loeve predict run --grid 1600:2020:421\n  loeve predict run --at wanted.csv --given "
          "known.csv --level 0.9")
      .run()
      .points()
      .given()
      .option("--level", "P", &A::level, "The band's probability; 0.95 by default")
      .flag("--derivative", &A::derivative, "Add the slope and its sd")
      .out()
      .dialect();
  command("evaluate", evaluate, "Score a model on data, as JSON",
          "  loeve evaluate run --data test.csv")
      .run()
      .given()
      .out()
      .data(true);
  command("sample", sample, "Draw paths of the process, as CSV",
          "  loeve sample run --grid 0:10:500 --count 20\n  loeve sample configs/hmk.json --grid "
          "-3:3:600 --seed 1\n  loeve sample configs/surface.json --grid -4:4:512,-4:4:512 --out "
          "surface.npy")
      .source()
      .points()
      .given()
      .option("--count", "N", &A::count, "The number of paths; 1 by default")
      .option("--seed", "N", &A::seed, "One seed gives the same paths at any points")
      .flag("--prior", &A::prior, "Draw from the learned prior, not the posterior")
      .out()
      .dialect();
  command("kernel", kernel, "The matrix of k(x, x'), as CSV",
          "  loeve kernel configs/lsk.json --grid -2:2:101")
      .source()
      .points()
      .out()
      .dialect();
  command("spectrum", spectrum, "The spectral density s(f, f'), as CSV",
          "  loeve spectrum run --out density.csv")
      .source()
      .out();
  command("inspect", inspect, "Show how a file is read, as JSON",
          "  loeve inspect --data logger.txt --x 3 --y 4 --missing -99.99")
      .out()
      .assignments()
      .data(true);
  command("export", export_model, "Write a model for Python or LibTorch",
          "  loeve export run --out model.pt")
      .run()
      .option("--format", "FORMAT", &A::format, "torchscript (the default) or weights")
      .option("--out", "FILE", &A::out, "The file to write", true)
      .given();
  command("report", report, "Draw a run's report.html again", "  loeve report run")
      .run()
      .option("--out", "FILE", &A::out, "Write here, not into the run folder");
  command("reproduce", reproduce, "Run the paper's experiments",
          "  loeve reproduce all\n  loeve reproduce solar --seeds 3 --out results")
      .option("experiment", "NAME", &A::source, "solar, synthetic, approximation, ablation or all",
              true)
      .option("--seeds", "N", &A::seeds, "Use seeds 0 to N-1; the paper has 10")
      .option("--out", "FOLDER", &A::out, "Where results go; `results` by default")
      .option("--configs", "FOLDER", &A::configs,
              "Take the experiments' files from here, not the shipped ones");
  command("keys", keys, "List the config keys",
          "  loeve keys\n  loeve keys --schema --out schema.json")
      .flag("--schema", &A::schema, "As a JSON Schema")
      .out();
  command("completion", completion, "Write the script that completes commands in Bash",
          "  source <(loeve completion)")
      .out();
}

/// A hint for the first word that CLI11 could not place.
std::string hint(CLI::App& app, int argc, const char* const* argv) {
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  if (argc < 2) return "; `loeve --help` lists the commands";
  if (std::ranges::count(known, argv[1]) == 0)
    return suggestion(argv[1], known) + "; `loeve --help` lists the commands";
  const CLI::App* command = app.get_subcommand(argv[1]);
  known.clear();
  for (const CLI::Option* option : command->get_options()) known.push_back(option->get_name());
  const std::vector<std::string> unplaced = command->remaining();
  return fmt::format("{}; see `loeve {} --help`",
                     unplaced.empty() ? "" : suggestion(unplaced[0], known), argv[1]);
}

}  // namespace

std::string completion_script() {
  CLI::App app;
  Arguments arguments;
  Command chosen;
  define_commands(app, arguments, chosen);
  std::string commands;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands({})) {
    commands += command->get_name() + " ";
    cases += fmt::format("    {}) flags=\"", command->get_name());
    for (const CLI::Option* option : command->get_options()) {
      for (const std::string& name : option->get_lnames()) cases += fmt::format("--{} ", name);
    }
    cases.back() = '"';
    cases += " ;;\n";
  }
  return fmt::format(kCompletion, commands, cases);
}

Command parse_command_line(int argc, const char* const* argv, Arguments& arguments) {
  CLI::App app("Learns nonstationary Gaussian processes from data, predicts and simulates.",
               "loeve");
  app.set_version_flag("--version", std::string("loeve ") + kVersion);
  app.require_subcommand(1);
  app.footer(
      "Examples:\n  loeve train --data my.csv --out run\n  loeve predict run --grid "
      "0:10:101\n\n`loeve COMMAND --help` describes a command.");
  Command chosen;
  define_commands(app, arguments, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    app.exit(success);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const bool has_command = !app.get_subcommands().empty();
    fail("{}{}",
         has_command ? error.what()
         : argc < 2  ? "no command was given"
                     : "there is no command " + shown(argv[1]),
         hint(app, argc, argv));
  }
  return chosen;
}

Options Arguments::applied_to(Options options) const {
  for (const std::string& assignment : assignments) {
    const size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      fail("--set {} has no value; write --set KEY=VALUE", shown(assignment));
    options.set(assignment.substr(0, equals), assignment.substr(equals + 1));
  }
  for (const auto& [key, value] : keys) options.set(key, value);
  if (!files.empty()) options.data.files = files;
  for (const std::string& value : missing) {
    if (std::ranges::count(options.data.missing, value) == 0) options.data.missing.push_back(value);
  }
  return options;
}

}  // namespace loeve::cli
