// The requests of the UM-Bridge protocol, version 1.0. A model maps a list of vectors to a list of
// vectors. Its derivatives are asked for one pair at a time: J is that of one output by one input.
#pragma once

#include <span>

#include "connection.hpp"
#include "lenient_json.hpp"

namespace geoplumb::umbridge {

using sdk::Index;

struct Description {
  bool evaluates = false, has_gradient = false, applies_jacobian = false;
  std::vector<Index> input_sizes, output_sizes;
};

// Anything but a proper answer throws, with the server's address and the cause.
class Server {
 public:
  // Asks for the list of models.
  explicit Server(Endpoint endpoint);

  const std::string& address() const { return connection_.address(); }
  const std::vector<std::string>& models() const { return models_; }
  // Later requests are for this model. `config` is the text of a JSON object.
  Description choose(const std::string& model, std::string_view config);

  // Later requests are at this point, whose numbers are finite.
  void move_to(const std::vector<std::span<const double>>& inputs);
  // These write their results, with NaN for each number that is not finite.
  void evaluate(const std::vector<std::span<double>>& outputs);
  // J^T sensitivity
  void gradient(Index output, Index input, std::span<const double> sensitivity,
                std::span<double> result);
  // J vector
  void apply_jacobian(Index output, Index input, std::span<const double> vector,
                      std::span<double> result);

 private:
  // The member `key` of the answer, which should hold about `numbers` numbers.
  Json ask(const std::string& path, const std::string& body, const char* key, std::size_t numbers);
  Json ask(const std::string& path, const std::string& body, std::size_t numbers);
  std::vector<Index> ask_sizes(const std::string& path, const char* key);
  void differentiate(const std::string& path, Index output, Index input, const char* key,
                     std::span<const double> vector, std::span<double> result);
  void read_vector(const std::string& path, const Json& list, std::span<double> result) const;
  [[noreturn]] void fail_at(const std::string& path, const std::string& answer,
                            const std::string& advice) const;

  Connection connection_;
  std::vector<std::string> models_;
  // Requests without their closing brace: for the chosen model, and for it at the current point.
  std::string for_model_, at_point_;
};

}  // namespace geoplumb::umbridge
