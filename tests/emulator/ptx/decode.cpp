#include <algorithm>
#include <span>

#include "emulator/device.hpp"
#include "emulator/ptx/program.hpp"

namespace emulator::ptx {
namespace {

using Words = std::vector<std::string>;
using Kind = Instruction::Kind;

Words split(std::string_view text, std::string_view separators) {
  Words words;
  for (std::size_t end = 0, begin = 0;
       (begin = text.find_first_not_of(separators, end)) != std::string_view::npos;) {
    end = text.find_first_of(separators, begin);
    words.emplace_back(text.substr(begin, end - begin));
  }
  return words;
}

std::string without_comments(std::string_view text) {
  std::string kept;
  for (const std::string& line : split(text, "\n")) kept += line.substr(0, line.find("//")) + '\n';
  return kept;
}

/// Of a type such as "f64".
int bytes_of(const std::string& type) {
  return std::stoi(type.substr(1)) / 8;
}

class Decoder {
 public:
  Program decode(const std::string& entry) {
    const std::size_t open = entry.find('(');
    const std::size_t close = entry.find(')');
    const std::size_t body = entry.find('{');
    for (const std::string& parameter : split(entry.substr(open + 1, close - open - 1), ","))
      add_parameter(parameter);
    const Words limits = split(entry.substr(close + 1, body - close - 1), ", \t\n");
    if (const auto most = std::ranges::find(limits, ".maxntid"); most != limits.end())
      program_.most_threads = std::stoi(most[1]);
    for (const std::string& statement : split(entry.substr(body), ";")) {
      try {
        add_statement(statement);
      } catch (const std::logic_error&) {
        throw Fault("the emulator cannot interpret this PTX:" + statement);
      }
    }
    for (const auto& [number, label] : branches_) program_.instructions[number].target = labels_.at(label);
    program_.reached.resize(program_.instructions.size());
    return std::move(program_);
  }

 private:
  static void expect(bool is_known) {
    if (!is_known) throw std::invalid_argument("");
  }

  /// ".param .u32 name", or ".param .align 8 .b8 name[24]".
  void add_parameter(const std::string& text) {
    const Words words = split(text, " \t\n[]");
    if (words.empty()) return;
    const bool is_array = text.find('[') != std::string::npos;
    parameters_[words[words.size() - (is_array ? 2 : 1)]] = static_cast<int>(program_.parameter_bytes.size());
    program_.parameter_bytes.push_back(is_array ? std::stoi(words.back()) : bytes_of(words[1].substr(1)));
  }

  int operand(const std::string& word) {
    const auto number_in = [&](auto& known, const auto& key) {
      const auto [found, is_new] = known.try_emplace(key, program_.register_count);
      program_.register_count += is_new ? 1 : 0;
      return found->second;
    };
    if (word[0] == '%') {
      const bool is_special =
          word.starts_with("%tid.") || word.starts_with("%ntid.") || word.starts_with("%ctaid.");
      expect(is_special || word == "%temp" || std::isdigit(word.back()) != 0);
      return number_in(program_.registers, word);
    }
    if (word == kSharedArray) return 0;
    const bool is_real = word.starts_with("0d") || word.starts_with("0f");
    return number_in(program_.constants,
                     is_real ? std::stoull(word.substr(2), nullptr, 16) : std::stoull(word, nullptr, 0));
  }

  void add_statement(const std::string& text) {
    const bool unpacks = text.find("},") != std::string::npos;
    Words words = split(text, " \t\n,{}|");
    for (; !words.empty() && words[0].ends_with(':'); words.erase(words.begin()))
      labels_[words[0].substr(0, words[0].size() - 1)] = static_cast<int>(program_.instructions.size());
    if (words.empty() || words[0] == ".reg" || words[0] == ".pragma") return;
    Instruction instruction;
    if (words[0][0] == '@') {
      instruction.is_negated = words[0][1] == '!';
      instruction.guard = operand(words[0].substr(instruction.is_negated ? 2 : 1));
      words.erase(words.begin());
    }
    const std::string name = words[0];
    words.erase(words.begin());
    if (name == "mov.b64" && words.size() == 3) {
      if (!unpacks) return add_arithmetic(instruction, "pack", words);
      add_arithmetic(instruction, name, {words[0], words[2]});
      return add_arithmetic(instruction, "upper", {words[1], words[2]});
    }
    if (name.starts_with("ld.") || name.starts_with("st."))
      return add_access(instruction, split(name, "."), words);
    if (name == "ret") {
      instruction.kind = Kind::leave;
    } else if (name == "bra" || name == "bra.uni") {
      instruction.kind = Kind::branch;
      branches_[program_.instructions.size()] = words.at(0);
    } else if (name == "bar.sync" && words == Words{"0"}) {
      instruction.kind = Kind::barrier;
    } else if (name == "shfl.sync.bfly.b32" && words.size() == 6) {
      instruction.kind = Kind::shuffle;
      instruction.to = {operand(words[0]), operand(words[1])};
      instruction.from = {operand(words[2]), operand(words[3]), operand(words[4]), operand(words[5])};
    } else {
      if (name.ends_with(".pred"))
        std::ranges::replace(words, std::string("1"), std::string("-1"));  // in every lane
      return add_arithmetic(instruction, name, words);
    }
    program_.instructions.push_back(instruction);
  }

  void add_arithmetic(Instruction instruction, const std::string& name, const Words& operands) {
    instruction.arithmetic = arithmetic_named(name);
    expect(instruction.arithmetic != nullptr && operands.size() <= 4);
    instruction.to[0] = operand(operands.at(0));
    for (std::size_t k = 1; k < operands.size(); ++k) instruction.from[k - 1] = operand(operands[k]);
    program_.instructions.push_back(instruction);
  }

  /// A generic address is taken for a global one; nothing here can make it of a shared one.
  void add_access(Instruction instruction, const Words& name, Words operands) {
    const bool is_store = name[0] == "st";
    instruction.kind = is_store ? Kind::store : name[1] == "param" ? Kind::parameter : Kind::load;
    instruction.is_shared = name[1] == "shared";
    instruction.is_signed = name.back()[0] == 's';
    instruction.bytes = bytes_of(name.back());
    for (const std::string& part : std::span(name).subspan(1, name.size() - 2))
      expect(part == "global" || part == "shared" || part == "v2" || part == "v4" ||
             (part == "param" && !is_store));
    expect(!is_store || instruction.bytes == 8);  // races are found by words of eight bytes
    const auto address = is_store ? operands.begin() : operands.end() - 1;
    const Words place = split(*address, "[+]");
    operands.erase(address);
    instruction.offset = place.size() > 1 ? std::stoll(place[1]) : 0;
    if (instruction.kind == Kind::parameter) {
      instruction.target = parameters_.at(place[0]);
    } else {
      instruction.from[0] = operand(place[0]);
    }
    instruction.count = static_cast<int>(operands.size());
    for (int k = 0; k < instruction.count; ++k) instruction.to.at(k) = operand(operands[k]);
    program_.instructions.push_back(instruction);
  }

  /// The one `extern __shared__` array, which starts at address 0.
  static constexpr std::string_view kSharedArray = "_ZN4mimc4cuda6valuesE";

  Program program_;
  std::map<std::string, int> parameters_, labels_;
  std::map<std::size_t, std::string> branches_;
};

}  // namespace

std::pair<std::size_t, std::size_t> find_entry(std::string_view module, std::string_view symbol) {
  const std::size_t begin = module.find(".entry " + std::string(symbol) + "(");
  require(begin != std::string_view::npos, "a kernel has no PTX in its object file");
  std::size_t end = module.find('{', begin) + 1;
  for (int depth = 1; depth > 0; ++end) depth += module.at(end) == '{' ? 1 : module[end] == '}' ? -1 : 0;
  return {begin, end - begin};
}

Program decode(std::string_view entry) {
  return Decoder().decode(without_comments(entry));
}

}  // namespace emulator::ptx
