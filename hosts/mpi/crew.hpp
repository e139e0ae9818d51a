// One rank's part in a command. Rank 0 runs the command, and owns the folder and the console. The
// others build the same problem from the same files, and then take its orders.
#pragma once

#include "hosts/cli/arguments.hpp"
#include "hosts/mpi/world.hpp"
#include "hosts/runs/run.hpp"

namespace geoplumb::mpi {

class Crew {
 public:
  explicit Crew(World& world) : world_(world) {}

  // On rank 0.
  int run(const cli::Arguments& arguments);
  int evaluate(const cli::Arguments& arguments);
  // False once a command has ended in an error, which may have left the ranks anywhere.
  bool can_finish() const { return !is_at_work_; }

  // On the others, until the order to finish.
  void serve();

 private:
  void set_up(cli::Arguments arguments);
  void require_same_problem();
  std::unique_ptr<Ensemble> make_step(Index step, std::vector<std::string>* warnings);
  void make_posterior();
  bool evaluate_together(Numbers& point, Numbers& gradient);

  World& world_;
  bool is_at_work_ = false;
  Index ranks_on_machine_ = 1;
  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<Study> study_;
  std::unique_ptr<Threads> threads_;
  std::unique_ptr<Posterior> posterior_;
};

}  // namespace geoplumb::mpi
