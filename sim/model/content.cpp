#include "paddock/sim/model/content.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

ByteCount ContentMix::draw_size(Random& random) const {
  const ContentType& type = types[random.below(types.size())];
  const double size = random.lognormal(type.mean_size, type.size_deviation);
  return static_cast<ByteCount>(std::clamp(std::round(size), 1.0, largest_file));
}

ContentMix read_content(ParameterReader& reader, const std::string& prefix,
                        std::vector<std::string> default_types) {
  if (reader.has(prefix + "size_mean")) {
    if (reader.has(prefix + "content")) {
      reader.fail(prefix + "size_mean", "give either this or 'content', not both");
    }
    ByteCount mean = 0;
    ByteCount deviation = 0;
    reader.size({prefix + "size_mean"}, mean, {1, largest_file});
    reader.size({prefix + "size_deviation"}, deviation, {0, largest_file});
    return {{{static_cast<double>(mean), static_cast<double>(deviation)}}};
  }

  const std::map<std::string, ContentType> known{{"ring_tone", ring_tone_content},
                                                 {"game", game_content},
                                                 {"image", image_content},
                                                 {"mp3", mp3_content}};
  reader.choices({prefix + "content"}, default_types, {"ring_tone", "game", "image", "mp3"});
  ContentMix mix{{}};
  for (const std::string& name : default_types) mix.types.push_back(known.at(name));
  return mix;
}

std::vector<double> ZipfPopularity::weights(std::size_t count) const {
  std::vector<double> weights(count);
  for (std::size_t i = 0; i < count; ++i) {
    weights[i] = std::pow(static_cast<double>(i + 1) + shift, -exponent);
  }
  return weights;
}

ZipfPopularity read_popularity(ParameterReader& reader, const std::string& prefix,
                               ZipfPopularity defaults) {
  reader.number({prefix + "zipf_exponent"}, defaults.exponent, {0, 10});
  reader.number({prefix + "zipf_shift"}, defaults.shift, {0, 1e9});
  return defaults;
}

}  // namespace paddock::sim
