// A run that one Python thread executes while another watches it, and may interrupt it.
#include <mutex>

#include "hosts/python/binding/bindings.hpp"
#include "hosts/report/report.hpp"
#include "hosts/runs/run.hpp"

namespace geoplumb::python {
namespace {

class Job {
 public:
  Job(const Study& study, int threads) : study_(study), threads_(threads), run_(study, threads_) {}

  // Returns whether the run has finished.
  bool execute(const std::string& out, bool resume, bool overwrite) {
    const RunFolder folder(out);
    const auto keep = [&](const Status& status) {
      const std::scoped_lock lock(mutex_);
      status_ = status;
    };
    const std::optional<Results> results =
        run_.execute(folder, {choose_existing(resume, overwrite), &interrupted_, keep});
    if (results) {
      notes_ =
          write_report(folder, DrawReader(*folder.latest_step()), *results, &study_.problem.graph);
    }
    return run_.finished();
  }
  void interrupt() { interrupted_ = true; }
  std::tuple<std::string, double, double> status() {
    const std::scoped_lock lock(mutex_);
    return {describe(status_), status_.share_done, status_.seconds_left};
  }
  std::vector<std::string> warnings() const {
    std::vector<std::string> all = run_.warnings();
    all.insert(all.end(), notes_.begin(), notes_.end());
    return all;
  }

 private:
  const Study& study_;
  Threads threads_;
  Run run_;
  std::atomic<bool> interrupted_ = false;
  std::mutex mutex_;
  Status status_;
  std::vector<std::string> notes_;
};

}  // namespace

void bind_job(nb::module_& module) {
  nb::class_<Job>(module, "Job")
      .def(nb::init<const Study&, int>(), nb::keep_alive<1, 2>(), nb::call_guard<Unlocked>())
      .def("execute", &Job::execute, nb::call_guard<Unlocked>())
      .def("interrupt", &Job::interrupt)
      .def("status", &Job::status)
      .def("warnings", &Job::warnings);
}

}  // namespace geoplumb::python
