#include "hosts/cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <map>

#include "hosts/calibration/calibration.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/process.hpp"
#include "hosts/cli/self_description.hpp"
#include "hosts/installation/version.hpp"

namespace geoplumb::cli {
namespace {

class CommandLine {
 public:
  explicit CommandLine(const Program& program) : app_(program.summary, program.name) {
    app_.set_version_flag("--version", program.name + " " + version());
    app_.footer("`" + program.name +
                " COMMAND --help` lists a command's options.\n"
                "Exit status: 0 done, 1 failed or interrupted, 2 bad input.");
    app_.require_subcommand(0, 1);
    add_plugin_path(&app_);

    CLI::App* command =
        add_with_pipeline("run", program.run, "Sample the posterior into a run folder");
    add_out(command, "The run folder");
    add_threads(command, program.default_threads);
    command->add_flag("--resume", arguments_.resume, "Go on with the run in the folder")
        ->excludes(command->add_flag("--overwrite", arguments_.overwrite, "Replace that run"));
    command
        ->add_option("--checkpoint-seconds", arguments_.checkpoint_seconds,
                     "The time between checkpoints; by default 2 or more")
        ->check(CLI::Range(0.001, 1e7))
        ->option_text("SECONDS");

    command = add_with_pipeline("evaluate", program.evaluate,
                                "The posterior and its gradient at one point");
    add_at(command);
    add_threads(command, "1");
    command->add_flag("--json", arguments_.json, "Print everything, as JSON");
    command->add_option("--repeat", arguments_.repeat, "Report the median time of N evaluations")
        ->check(CLI::Range(1, 100'000'000))
        ->option_text("N");
    if (program.has_all_commands) add_other_commands();
  }

  int execute(int count, char** words) {
    try {
      app_.parse(count, words);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : bad_input;
    }
    if (!description_.empty()) {
      print_result(description_ == "man" ? man_page(app_) : completion(app_, description_));
      return 0;
    }
    if (app_.get_subcommands().empty()) {
      print_note(app_.help());
      return bad_input;
    }
    arguments_.plugin_paths.insert(arguments_.plugin_paths.begin(), leading_paths_.begin(),
                                   leading_paths_.end());
    return commands_.at(app_.get_subcommands()[0])(arguments_);
  }

 private:
  void add_other_commands() {
    CLI::App* command =
        add_with_pipeline("forward", forward, "Write the models' outputs as CSV, NumPy and SEG-Y");
    add_at(command);
    add_out(command, "The folder for the files");
    add_threads(command, "all processors");
    command->add_flag("--overwrite", arguments_.overwrite, "Replace files of the same names");
    command->add_option("--traces", arguments_.traces, "The format of seismograms; by default segy")
        ->transform(CLI::IsMember({"segy", "su"}, CLI::ignore_case))
        ->option_text("segy|su");

    add_with_pipeline(
        "check", check,
        "Show how the data are read, look for slips, and test and time the gradients");

    command = add_with_pipeline("calibrate", calibrate,
                                "Test the posterior on many truths drawn from the prior");
    command->add_option("--replicates", arguments_.replicates, "Truths to try; by default 100")
        ->check(CLI::Range(fewest_replicates, most_replicates))
        ->option_text("N");
    add_threads(command, "all processors");
    command->add_flag("--json", arguments_.json, "Print the result as JSON");

    command = add("summary", summary,
                  "Make a run's summary, events and posterior.nc, also while it runs");
    command->add_option("DIR", arguments_.folder, "The run folder")->required();
    add_threads(command, "all processors");

    command = add("report", make_report, "Make a run's report.html, also while it runs");
    command->add_option("DIR", arguments_.folder, "The run folder")->required();
    add_threads(command, "all processors");
    add_plugin_settings(command);

    add_ask();
    add_export();

    add_plugin_commands();

    command = add("examples", examples, "List the examples, or copy one");
    command->add_option("NAME", arguments_.example, "The example to copy");
    command->add_option("--out", arguments_.folder, "The new folder; by default its name")
        ->option_text("DIR");

    command = add("schema", schema, "Print the JSON Schema of pipelines, for an editor");
    command->add_flag("--manifest", arguments_.manifest, "That of plugin.json instead");
    add_plugin_path(command);

    // For packaging.
    app_.add_option("--describe", description_)
        ->check(CLI::IsMember({"man", "bash", "zsh", "fish"}))
        ->group("");
  }
  CLI::App* add(const char* name, const Command& function, const char* help) {
    CLI::App* command = app_.add_subcommand(name, help);
    command->footer("");
    commands_[command] = function;
    return command;
  }
  CLI::App* add_with_pipeline(const char* name, const Command& function, const char* help) {
    CLI::App* command = add(name, function, help);
    command->add_option("PIPELINE", arguments_.pipeline, "The pipeline, a JSON file")->required();
    command->add_option("--set", arguments_.overrides, "Override a key, as in steps.0.draws=50")
        ->allow_extra_args(false)
        ->option_text("KEY=JSON");
    add_plugin_settings(command);
    return command;
  }
  void add_plugin_commands() {
    CLI::App* command = add("plugins", plugins, "List the plugins, or describe one");
    command->add_option("NAME", arguments_.plugin, "The plugin to describe");
    command->add_flag("--markdown", arguments_.markdown, "Print a reference page");
    add_plugin_path(command);

    command = add("new-plugin", new_plugin, "Write a working plugin to start from");
    command->add_option("NAME", arguments_.plugin, "Of the plugin, and its new folder")->required();
    command->add_option("--kind", arguments_.kind, "By default forward")
        ->transform(CLI::IsMember({"forward", "prior", "sampler"}, CLI::ignore_case))
        ->option_text("forward|prior|sampler");
    command->add_option("--language", arguments_.language, "By default c++")
        ->transform(CLI::IsMember({"c++", "c", "fortran"}, CLI::ignore_case))
        ->option_text("c++|c|fortran");

    command = add("check-plugin", check_plugin, "Test a plugin against the ABI's rules");
    command->add_option("PATH", arguments_.plugin, "Its manifest, its folder or its build folder")
        ->required();
    command->add_option("--pipeline", arguments_.pipeline, "Take its inputs from this pipeline")
        ->option_text("FILE");
    command
        ->add_option("--timeout", arguments_.timeout,
                     "The time that one call may take; by default 30")
        ->check(CLI::Range(0.01, 1e7))
        ->option_text("SECONDS");
    command->add_flag("--json", arguments_.json, "Print the result as JSON");
    add_plugin_settings(command);
  }
  void add_ask() {
    CLI::App* command = add("ask", ask, "The mean, spread or probability of a formula in a run");
    command->add_option("DIR", arguments_.folder, "The run folder")->required();
    command->add_option("FORMULA", arguments_.formula, "Such as '@velocity > 2000'")->required();
    command->add_flag("--json", arguments_.json, "Print every figure, as JSON");
    CLI::Option* out =
        command
            ->add_option("--out", arguments_.file, "Write a .csv, .npz, .npy, .vtk or .html file")
            ->option_text("FILE");
    command->add_flag("--draws", arguments_.draws, "Write the answer's draws, not its figures")
        ->needs(out);
    command->add_flag("--overwrite", arguments_.overwrite, "Replace that file")->needs(out);
    command->add_option("--with", arguments_.additions, "Further models, derived, data and grids")
        ->option_text("FILE.json");
    add_thin(command);
    add_threads(command, "all processors");
    add_plugin_settings(command);
  }
  void add_export() {
    CLI::App* command = add("export", export_run, "Write a run's draws or maps for other programs");
    command->add_option("DIR", arguments_.folder, "The run folder")->required();
    command->add_option("--to", arguments_.file, "A .csv, .npz, .npy, .vtk or (HMCLab) .h5 file")
        ->required()
        ->option_text("FILE REQUIRED");
    command->add_option("--only", arguments_.only, "The parameters and derived values to write")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->option_text("NAME,...");
    command->add_flag("--maps", arguments_.maps, "Mean, sd, quantiles and truth; default for .vtk")
        ->excludes(command->add_flag("--draws", arguments_.draws, "Draws; default for the others"));
    add_thin(command);
    command->add_flag("--overwrite", arguments_.overwrite, "Replace that file");
    add_threads(command, "all processors");
  }
  void add_thin(CLI::App* command) {
    command->add_option("--thin", arguments_.thin, "Use the first of every N draws")
        ->check(CLI::Range(1, 1'000'000'000))
        ->option_text("N");
  }
  void add_plugin_path(CLI::App* command) {
    command
        ->add_option("--plugin-path", command == &app_ ? leading_paths_ : arguments_.plugin_paths,
                     "Look here first for plugins")
        ->allow_extra_args(false)
        ->option_text("DIR");
  }
  void add_plugin_settings(CLI::App* command) {
    add_plugin_path(command);
    command
        ->add_option("--plugin-option", arguments_.plugin_options,
                     "What no pipeline can set, such as a server's address")
        ->allow_extra_args(false)
        ->option_text("PLUGIN.OPTION=TEXT");
  }
  void add_out(CLI::App* command, const char* help) {
    command->add_option("--out", arguments_.folder, help)->required()->option_text("DIR REQUIRED");
  }
  void add_at(CLI::App* command) {
    command
        ->add_option("--at", arguments_.values,
                     "The parameters' values; by default their starts or priors' medians")
        ->option_text("VALUES.json");
  }
  void add_threads(CLI::App* command, const std::string& otherwise) {
    command->add_option("--threads", arguments_.threads, "Threads to use; by default " + otherwise)
        ->check(CLI::Range(1, 4096))
        ->option_text("N");
  }

  CLI::App app_;
  Arguments arguments_;
  std::vector<std::string> leading_paths_;
  std::string description_;
  std::map<const CLI::App*, Command> commands_;
};

}  // namespace

int execute(const Program& program, int count, char** words) {
  try {
    return CommandLine(program).execute(count, words);
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    print_note("error: " + failure.message);
    return failure.status;
  }
}

}  // namespace geoplumb::cli
