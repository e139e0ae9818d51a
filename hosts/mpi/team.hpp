// Ranks that exchange messages, all at once.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "core/values/shape.hpp"

namespace geoplumb::mpi {

class Team {
 public:
  // What each rank tells every other in an exchange.
  struct Header {
    std::uint64_t topic = 0;  // the same on all ranks, unless they have fallen out of step
    // Of this round of some recurring tasks, and of the exchange in their last round.
    double work_seconds = 0, exchange_seconds = 0;
    std::uint64_t bytes = 0;  // filled in by the exchange
  };

  explicit Team(MPI_Comm communicator);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  int size() const { return size_; }
  int rank() const { return rank_; }
  // Of `parts` smaller teams, each of neighbouring ranks.
  Index part_of(int rank, Index parts) const { return rank * parts / size_; }
  // This rank's. All ranks ask for it together.
  Team& part(Index parts);

  // Emptied, for this rank's next message.
  std::vector<char>& blank_message();
  // Sends that message to every rank, or to the first alone.
  void exchange(const Header& header, bool for_first_only = false);
  // Until the next exchange.
  const std::vector<Header>& headers() const { return headers_; }
  std::span<const char> message_from(int rank) const;

 private:
  void exchange_messages(bool for_first_only);

  MPI_Comm communicator_;
  int size_ = 0, rank_ = 0;
  std::map<Index, std::unique_ptr<Team>> parts_;
  // They outlive a request that an error leaves unfinished.
  Header own_header_;
  std::vector<Header> headers_;
  std::vector<char> sent_, received_;
  std::vector<int> lengths_, offsets_;  // in units
};

}  // namespace geoplumb::mpi
