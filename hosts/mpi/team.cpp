#include "hosts/mpi/team.hpp"

#include <algorithm>
#include <limits>
#include <thread>

#include "core/errors.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/mpi/failures.hpp"

namespace geoplumb::mpi {
namespace {

// MPI counts in 32 bits, so messages are measured in units of this many bytes.
constexpr std::size_t unit = 256;

MPI_Datatype unit_type() {
  static MPI_Datatype type = [] {
    MPI_Datatype made = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(unit, MPI_BYTE, &made);
    MPI_Type_commit(&made);
    return made;
  }();
  return type;
}

// Not MPI_Wait, which would miss another rank's failure, and keep a core from those still at work.
void wait_for(MPI_Request& request, bool may_sleep) {
  const Clock::time_point start = Clock::now();
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    const Clock::duration waited = Clock::now() - start;
    if (waited < std::chrono::microseconds(20)) continue;
    throw_reported_failure();
    if (may_sleep && waited > std::chrono::milliseconds(20)) {
      std::this_thread::sleep_for(
          std::min<Clock::duration>(waited / 200, std::chrono::milliseconds(1)));
    } else {
      std::this_thread::yield();
    }
  }
}

}  // namespace

Team::Team(MPI_Comm communicator) : communicator_(communicator) {
  MPI_Comm_size(communicator, &size_);
  MPI_Comm_rank(communicator, &rank_);
  headers_.resize(size_);
  lengths_.resize(size_);
  offsets_.resize(size_);
}

Team& Team::part(Index parts) {
  std::unique_ptr<Team>& known = parts_[parts];
  if (known) return *known;
  MPI_Comm made = MPI_COMM_SELF;
  if (parts < size_) {
    // The split would wait for ever for a rank that has failed.
    blank_message();
    exchange({.topic = static_cast<std::uint64_t>(parts)});
    MPI_Comm_split(communicator_, static_cast<int>(part_of(rank_, parts)), rank_, &made);
  }
  known = std::make_unique<Team>(made);
  return *known;
}

std::vector<char>& Team::blank_message() {
  sent_.clear();
  return sent_;
}

void Team::exchange(const Header& header, bool for_first_only) {
  own_header_ = header;
  own_header_.bytes = sent_.size();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallgather(&own_header_, sizeof(Header), MPI_BYTE, headers_.data(), sizeof(Header), MPI_BYTE,
                 communicator_, &request);
  wait_for(request, /*may_sleep=*/true);
  if (std::ranges::count(headers_, header.topic, &Header::topic) < size_) {
    throw RunError(
        "ranks that share a chain have computed different numbers from the same input.\nUse "
        "machines with one kind of processor, and plugins whose results depend on their inputs "
        "alone; or start no more ranks than there are chains.");
  }
  exchange_messages(for_first_only);
}

void Team::exchange_messages(bool for_first_only) {
  std::size_t total = 0;
  for (int rank = 0; rank < size_; ++rank) {
    const std::size_t length = (headers_[rank].bytes + unit - 1) / unit;
    if (total + length > std::numeric_limits<int>::max()) throw std::bad_alloc();
    offsets_[rank] = static_cast<int>(total);
    lengths_[rank] = static_cast<int>(length);
    total += length;
  }
  if (total == 0) return;
  sent_.resize(lengths_[rank_] * unit);
  if (rank_ == 0 || !for_first_only) received_.resize(std::max(received_.size(), total * unit));
  MPI_Request request = MPI_REQUEST_NULL;
  if (for_first_only) {
    MPI_Igatherv(sent_.data(), lengths_[rank_], unit_type(), received_.data(), lengths_.data(),
                 offsets_.data(), unit_type(), 0, communicator_, &request);
  } else {
    MPI_Iallgatherv(sent_.data(), lengths_[rank_], unit_type(), received_.data(), lengths_.data(),
                    offsets_.data(), unit_type(), communicator_, &request);
  }
  wait_for(request, /*may_sleep=*/false);
}

std::span<const char> Team::message_from(int rank) const {
  return std::span(received_).subspan(offsets_[rank] * unit, headers_[rank].bytes);
}

}  // namespace geoplumb::mpi
