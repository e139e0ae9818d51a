#include "core/sampling/chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/errors.hpp"
#include "core/sampling/mixed_order.hpp"

namespace geoplumb {

void Tally::add(const Tally& other) {
  evaluations += other.evaluations;
  gradients += other.gradients;
  rejections.resize(std::max(rejections.size(), other.rejections.size()));
  not_a_numbers.resize(rejections.size());
  std::ranges::transform(rejections, other.rejections, rejections.begin(), std::plus());
  std::ranges::transform(not_a_numbers, other.not_a_numbers, not_a_numbers.begin(), std::plus());
}

Index Tally::impossible() const {
  return std::reduce(rejections.begin(), rejections.end()) +
         std::reduce(not_a_numbers.begin(), not_a_numbers.end());
}

void Tally::carry(Parcel& parcel) {
  parcel.carry(evaluations);
  parcel.carry(gradients);
  parcel.carry(rejections);
  parcel.carry(not_a_numbers);
}

void ChainState::carry(Parcel& parcel) {
  parcel.carry(iteration);
  parcel.carry(point);
  tally.carry(parcel);
  parcel.carry(sampler);
  parcel.carry_length(children);
  for (ChainState& child : children) child.carry(parcel);
}

template <class Body>
void Chain::run_sampler(Body&& body) {
  try {
    body();
  } catch (const RunError&) {
    if (!target_error_) throw;
  }
  if (target_error_) std::rethrow_exception(std::exchange(target_error_, nullptr));
}

Chain::Chain(const Binding& sampler, Posterior& posterior, const Space& space,
             const StreamName& stream, std::vector<std::string>* warnings)
    : binding_(sampler),
      posterior_(posterior),
      space_(space),
      stream_(stream),
      table_(*sampler.plugin().find<gp_sampler_table>(GP_SAMPLER_TABLE)),
      pooling_(sampler.plugin().find<gp_pooling_table>(GP_POOLING_TABLE)),
      target_(make_target()),
      instance_(nullptr, table_.destroy),
      point_(space.abi().dimension) {
  tally_.rejections.resize(posterior.graph().nodes.size());
  tally_.not_a_numbers = tally_.rejections;
  run_sampler([&] {
    void* made = nullptr;
    binding_.create(warnings, [&](const gp_setup* setup, gp_message* message) {
      return table_.create(setup, &space.abi(), &target_, &made, message);
    });
    instance_.reset(made);
  });
  const ActivePlugin active(sampler.plugin());
  const gp_value* record = table_.statistics(instance_.get());
  for (Index k = 0; record && k < record->part_count; ++k) {
    const char* name = record->parts[k]->name;
    const Field* field = find_field(sampler.plugin().manifest.outputs, name);
    if (!field) sampler.fail(fmt::format("its manifest has no output \"{}\".", name));
    fields_.push_back(*field);
  }
  statistics_.resize(fields_.size());
}

bool Chain::step(double warmup_progress, double likelihood_weight) {
  warmup_progress_ = warmup_progress;
  stream_.iteration = iteration_++;
  RandomStream& random = random_.emplace(stream_);
  gp_step step{sizeof step,
               &target_,
               random.abi(),
               warmup_progress,
               likelihood_weight,
               point_.data(),
               statistics_.data(),
               0,
               0,
               0,
               0};
  run_sampler([&] {
    binding_.require(
        [&](gp_message* message) { return table_.step(instance_.get(), &step, message); });
  });
  if (!all_finite(point_)) binding_.fail("it returned NaN or infinity in its point.");
  search_progress_ = step.search_progress;
  log_prior_ = step.log_prior;
  log_likelihood_ = step.log_likelihood;
  return pooling_ && step.wants_pooling != 0 && warmup_progress < 1;
}

Bytes Chain::write(decltype(gp_sampler_table::save) function) const {
  Bytes bytes;
  for (int pass = 0; pass < 2; ++pass) {
    std::uint64_t length = 0;
    binding_.require([&](gp_message* message) {
      return function(instance_.get(), bytes.data(), bytes.size(), &length, message);
    });
    bytes.resize(length);
  }
  return bytes;
}

void Chain::pool(const std::vector<Chain*>& chains) {
  const Index size = std::ssize(chains);
  const Threads& threads = (*std::ranges::find_if(chains, std::identity()))->posterior_.threads();
  std::vector<Index> places;  // among those that wait
  Index waiting = 0;
  for (const Chain* chain : chains) places.push_back(chain ? waiting++ : -1);
  std::vector<Bytes> shares(waiting);
  std::vector<std::uint8_t> again(size);
  do {
    threads.share(
        size,
        [&](Index k) {
          if (chains[k]) shares[places[k]] = chains[k]->write(chains[k]->pooling_->share);
        },
        [&](Index k, Parcel& parcel) {
          if (chains[k]) parcel.carry(shares[places[k]]);
        });
    threads.share(
        size, [&](Index k) { again[k] = chains[k] && chains[k]->merge(shares, places[k]); },
        [&](Index k, Parcel& parcel) { parcel.carry(again[k]); });
  } while (std::ranges::any_of(again, std::identity()));
}

bool Chain::merge(const std::vector<Bytes>& shares, Index own) {
  std::vector<const void*> starts;
  std::vector<std::uint64_t> lengths;
  for (const Bytes& bytes : shares) {
    starts.push_back(bytes.data());
    lengths.push_back(bytes.size());
  }
  gp_meeting meeting{sizeof meeting, std::ssize(shares), starts.data(), lengths.data(), own, 0};
  binding_.require(
      [&](gp_message* message) { return pooling_->merge(instance_.get(), &meeting, message); });
  return meeting.wants_another_round != 0;
}

ChainState Chain::save() const {
  ChainState state{iteration_, point_, tally_, write(table_.save),
                   std::vector<ChainState>(children_.size())};
  const auto child = [&](Index task) { return child_of_task(task, std::ssize(children_)); };
  posterior_.threads().share(
      std::ssize(children_),
      [&](Index k) { state.children[child(k)] = children_[child(k)]->save(); },
      [&](Index k, Parcel& parcel) { state.children[child(k)].carry(parcel); },
      {.for_first_rank_only = true});
  return state;
}

void Chain::load(const ChainState& state) {
  if (state.point.size() != point_.size() || state.children.size() != children_.size() ||
      state.tally.rejections.size() != tally_.rejections.size()) {
    throw RunError("the saved chain does not belong to this pipeline.");
  }
  iteration_ = state.iteration;
  point_ = state.point;
  tally_ = state.tally;
  binding_.require([&](gp_message* message) {
    return table_.load(instance_.get(), state.sampler.data(), state.sampler.size(), message);
  });
  const auto child = [&](Index task) { return child_of_task(task, std::ssize(children_)); };
  posterior_.threads().share(
      std::ssize(children_), [&](Index k) { children_[child(k)]->load(state.children[child(k)]); },
      [&](Index k, Parcel& parcel) { children_[child(k)]->carry_reports(parcel); });
}

void Chain::carry_reports(Parcel& parcel) {
  parcel.carry(iteration_);
  parcel.carry(search_progress_);
  parcel.carry(log_prior_);
  parcel.carry(log_likelihood_);
  parcel.carry(statistics_);
  tally_.carry(parcel);
  for (const auto& child : children_) child->carry_reports(parcel);
}

Tally Chain::tally() const {
  Tally total = tally_;
  for (const auto& child : children_) total.add(child->tally());
  return total;
}

}  // namespace geoplumb
