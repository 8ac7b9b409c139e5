#include "solver/waves.hpp"

#include <algorithm>

namespace mimc {
namespace {

struct Contact {
  int address;
  int stride;
  TileSource source;
};

/// A source's rows, grouped by the tile of the target in which they fall.
struct Band {
  int tile;
  std::array<int, kTile> rows = {-1, -1, -1, -1};
};

void add_contacts(const Plan& plan, const Panel& source, const std::vector<int>& owner,
                  std::vector<Contact>& contacts) {
  const auto rows = std::span(plan.rows).subspan(source.rows, source.height);
  std::vector<Band> bands;
  for (int begin = 0, end = 0; begin < source.height; begin = end) {
    const Panel& target = plan.panels[owner[rows[begin]]];
    while (end < source.height && rows[end] < target.first + target.width) ++end;
    bands.clear();
    for (int i = begin; i < source.height; ++i) {
      const int position = plan.position_in(target, rows[i]);
      if (bands.empty() || bands.back().tile != position / kTile) bands.push_back({position / kTile});
      bands.back().rows[position % kTile] = source.width + i;
    }
    for (auto across = bands.begin(); across != bands.end() && across->tile * kTile < target.width;
         ++across) {
      Contact contact{0, target.width, {source.address, source.width, {}, {}}};
      for (int j = 0; j < kTile; ++j)
        contact.source.columns[j] = across->tile * kTile + j < target.width ? across->rows[j] : -1;
      if (std::ranges::max(contact.source.columns) < 0) continue;
      for (auto down = across; down != bands.end(); ++down) {
        contact.address = target.address + kTile * (down->tile * target.width + across->tile);
        std::ranges::copy(down->rows, contact.source.rows);
        contacts.push_back(contact);
      }
    }
  }
}

std::vector<std::vector<int>> panels_by_wave(const Plan& plan, const std::vector<int>& owner) {
  std::vector<int> wave(plan.panels.size());
  std::vector<std::vector<int>> waves;
  for (int p = 0; p + 1 < std::ssize(plan.panels); ++p) {
    const Panel& panel = plan.panels[p];
    for (const int row : std::span(plan.rows).subspan(panel.rows, panel.height))
      wave[owner[row]] = std::max(wave[owner[row]], wave[p] + 1);
    waves.resize(std::max<std::size_t>(waves.size(), wave[p] + 1));
    waves[wave[p]].push_back(p);
  }
  return waves;
}

}  // namespace

WaveSchedule make_waves(const Plan& plan) {
  std::vector<int> owner;
  for (int p = 0; p < std::ssize(plan.panels); ++p) owner.insert(owner.end(), plan.panels[p].width, p);
  WaveSchedule schedule;
  const auto count = [](const auto& list) { return static_cast<int>(list.size()); };
  const auto mark_start = [&] {
    schedule.starts.push_back({count(schedule.panels), count(schedule.rows), count(schedule.tiles)});
  };
  std::vector<Contact> contacts;
  for (const auto& wave : panels_by_wave(plan, owner)) {
    mark_start();
    contacts.clear();
    for (const int p : wave) {
      const Panel& panel = plan.panels[p];
      schedule.panels.push_back(p);
      for (int row = 0; row < panel.height; row += kTile) schedule.rows.push_back({p, panel.width + row});
      add_contacts(plan, panel, owner, contacts);
    }
    std::ranges::stable_sort(contacts, {}, &Contact::address);
    for (std::size_t c = 0; c < contacts.size(); ++c) {
      if (c == 0 || contacts[c].address != contacts[c - 1].address) {
        schedule.tiles.push_back({contacts[c].address, contacts[c].stride, count(schedule.sources), 0});
      }
      schedule.sources.push_back(contacts[c].source);
      schedule.tiles.back().last_source = count(schedule.sources);
    }
  }
  mark_start();
  for (int k = 0; k < count(plan.assembly); ++k) {
    if (plan.assembly[k].continues == 0) schedule.entry_starts.push_back(k);
  }
  schedule.entry_starts.push_back(count(plan.assembly));
  return schedule;
}

}  // namespace mimc
