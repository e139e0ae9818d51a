#include "server.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace geoplumb::umbridge {
namespace {

constexpr const char* check_address = "Check that the option umbridge.url names such a server.";
constexpr const char* mend_model = "Mend the model. A run can then go on with --resume.";

// The fewest digits that read back as the same bits. Each number has a point or an exponent, since
// Python would take "2" for an integer, and "-0" for 0.
void append_vector(std::string& text, std::span<const double> numbers) {
  text += '[';
  for (const double& number : numbers) {
    if (&number != numbers.data()) text += ',';
    std::array<char, 32> digits;
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
    text.append(digits.data(), end);
    if (std::none_of(digits.data(), end, [](char c) { return c == '.' || c == 'e'; })) text += ".0";
  }
  text += ']';
}

// The start of a server's text, on one line and with nothing that a terminal would act on.
std::string excerpt(std::string_view text, std::size_t most = 100) {
  std::string line;
  for (const char c : text.substr(0, most)) {
    if (c > ' ' && c <= '~') {
      line += c;
    } else if (!line.empty() && line.back() != ' ') {
      line += ' ';
    }
  }
  if (line.ends_with(' ')) line.pop_back();
  return "\"" + line + (text.size() > most ? "...\"" : "\"");
}

// Null if there is none.
const Json& member(const Json& object, const char* key) {
  static const Json none;
  return object.is_object() && object.contains(key) ? object[key] : none;
}

// Lists and objects are only named, since they may be nested too deeply to write out.
std::string quote(const Json& value, std::size_t most = 100) {
  if (value.is_structured()) return value.is_array() ? "a list" : "an object";
  return value.is_string() ? excerpt(value.get<std::string>(), most) : value.dump();
}

const char* advice_for(long status) {
  if (status >= 300 && status < 400)
    return "Redirects are not followed. Give the final address as the option umbridge.url.";
  if (status == 401 || status == 403)
    return "Give a user and password in the option umbridge.url, as in https://user:password@host.";
  if (status >= 500) {
    return "See the server's log. To mark a point as impossible, a model returns NaN. A run can go "
           "on with --resume.";
  }
  return check_address;
}

}  // namespace

Server::Server(Endpoint endpoint) : connection_(std::move(endpoint)) {
  const Json info = ask("/Info", "", 0);
  const Json& version = member(info, "protocolVersion");
  if (version.is_null()) fail_at("/Info", "no \"protocolVersion\"", check_address);
  if (!version.is_number() || version.get<double>() != 1) {
    connection_.fail(
        "speaks version " + quote(version) +
        " of the protocol, not 1.0.\nServe the model with a library for that version.");
  }
  const Json& models = member(info, "models");
  if (!models.is_array() || models.empty() ||
      !std::all_of(models.begin(), models.end(), [](const Json& name) { return name.is_string(); }))
    fail_at("/Info", "no list of models", check_address);
  models_ = models.get<std::vector<std::string>>();
  connection_.stay_open_if_others_are_served("/Info");
}

void Server::fail_at(const std::string& path, const std::string& answer,
                     const std::string& advice) const {
  connection_.fail("answered " + path + " with " + answer + ".\n" + advice);
}

Json Server::ask(const std::string& path, const std::string& body, std::size_t numbers) {
  // The limit keeps an endless answer from filling the memory.
  const Connection::Reply& reply = connection_.request(path, body, 4'000'000 + 100 * numbers);
  Json answer = parse_leniently(reply.body);
  // Some servers send their errors with the status 200.
  if (const Json& error = member(answer, "error"); member(error, "type").is_string()) {
    const bool blames_model = member(error, "type") == "InvalidOutput";
    fail_at(
        path,
        "the error " + quote(member(error, "type")) + ": " + quote(member(error, "message"), 400),
        blames_model ? mend_model
                     : "Check \"model\", \"config\" and the inputs against the server's model.");
  }
  if (reply.status != 200) {
    fail_at(path, "the HTTP status " + std::to_string(reply.status) + " and " + excerpt(reply.body),
            advice_for(reply.status));
  }
  if (!answer.is_object())
    fail_at(path, excerpt(reply.body) + ", which is no JSON object", check_address);
  if (answer.contains("error") && !answer["error"].is_null())
    fail_at(path, "the error " + excerpt(reply.body, 400), "See the server's log.");
  return answer;
}

Json Server::ask(const std::string& path, const std::string& body, const char* key,
                 std::size_t numbers) {
  Json answer = ask(path, body, numbers);
  if (!answer.contains(key)) fail_at(path, std::string("no \"") + key + "\"", check_address);
  return std::move(answer[key]);
}

std::vector<Index> Server::ask_sizes(const std::string& path, const char* key) {
  const Json list = ask(path, for_model_ + '}', key, 0);
  if (!list.is_array() || list.empty()) fail_at(path, "no list of sizes", mend_model);
  std::vector<Index> sizes;
  for (const Json& item : list) {
    const double size = item.is_number() ? item.get<double>() : -1;
    if (size < 0 || size > 0x1p31 || size != std::floor(size))
      fail_at(path, quote(item) + " as a size", mend_model);
    sizes.push_back(static_cast<Index>(size));
  }
  return sizes;
}

Description Server::choose(const std::string& model, std::string_view config) {
  const std::string named = "{\"name\":" + Json(model).dump();
  for_model_ = named + ",\"config\":" + std::string(config);
  const Json support = ask("/ModelInfo", named + '}', "support", 0);
  return {.evaluates = member(support, "Evaluate") == true,
          .has_gradient = member(support, "Gradient") == true,
          .applies_jacobian = member(support, "ApplyJacobian") == true,
          .input_sizes = ask_sizes("/InputSizes", "inputSizes"),
          .output_sizes = ask_sizes("/OutputSizes", "outputSizes")};
}

void Server::move_to(const std::vector<std::span<const double>>& inputs) {
  at_point_.assign(for_model_).append(",\"input\":[");
  for (const std::span<const double> input : inputs) {
    append_vector(at_point_, input);
    at_point_ += ',';
  }
  at_point_.back() = ']';
}

void Server::read_vector(const std::string& path, const Json& list,
                         std::span<double> result) const {
  if (!list.is_array()) fail_at(path, quote(list) + " in place of a vector", mend_model);
  if (list.size() != result.size()) {
    fail_at(path,
            "a vector of size " + std::to_string(list.size()) + ", not " +
                std::to_string(result.size()),
            mend_model);
  }
  for (std::size_t i = 0; i < result.size(); ++i) {
    const std::optional<double> number = number_in(list[i]);
    if (!number) fail_at(path, quote(list[i]) + " in place of a number", mend_model);
    result[i] = *number;
  }
}

void Server::evaluate(const std::vector<std::span<double>>& outputs) {
  const std::string path = "/Evaluate";
  std::size_t numbers = 0;
  for (const std::span<double> output : outputs) numbers += output.size();
  const Json lists = ask(path, at_point_ + '}', "output", numbers);
  if (!lists.is_array() || lists.size() != outputs.size()) {
    fail_at(path, "an \"output\" that is no list of length " + std::to_string(outputs.size()),
            mend_model);
  }
  for (std::size_t k = 0; k < outputs.size(); ++k) read_vector(path, lists[k], outputs[k]);
}

void Server::differentiate(const std::string& path, Index output, Index input, const char* key,
                           std::span<const double> vector, std::span<double> result) {
  std::string body = at_point_ + ",\"outWrt\":" + std::to_string(output) +
                     ",\"inWrt\":" + std::to_string(input) + ",\"" + key + "\":";
  append_vector(body, vector);
  body += '}';
  read_vector(path, ask(path, body, "output", result.size()), result);
}

void Server::gradient(Index output, Index input, std::span<const double> sensitivity,
                      std::span<double> result) {
  differentiate("/Gradient", output, input, "sens", sensitivity, result);
}

void Server::apply_jacobian(Index output, Index input, std::span<const double> vector,
                            std::span<double> result) {
  differentiate("/ApplyJacobian", output, input, "vec", vector, result);
}

}  // namespace geoplumb::umbridge
