#include "paddock/cache_peer/publications/refresh/member_list.hpp"

#include "paddock/policy/freshness/dissemination_tree.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t member_format = 1;

/// The tree needs one unit, so a version counts as the shortest time between two checks.
double in_seconds(const runtime::Tolerance& tolerance, const PublicationRecord& record) {
  std::optional<policy::Seconds> least = tolerance.time;
  if (tolerance.versions) {
    const policy::Seconds time = policy::Seconds(record.refresh.ttr_min) * *tolerance.versions;
    least = std::min(least.value_or(time), time);
  }
  return least.value_or(0s).count();
}

/// Among equals, the order of the sites' names decides.
std::string tree_id(const std::string& site, const CacheContact& contact) {
  return site + ' ' + contact.id;
}

}  // namespace

protocol::Bytes encode(const ClusterMember& member) {
  const auto& [time, versions] = member.tolerance;
  protocol::Writer out;
  out.u8(member_format).text(member.site);
  out.text(member.contact.id).text(member.contact.url).text(member.contact.pass);
  out.u8(time ? 1 : 0).u64(static_cast<std::uint64_t>(time.value_or(0ms).count()));
  out.u8(versions ? 1 : 0).u32(versions.value_or(0)).u8(member.is_leaving ? 1 : 0);
  return out.take();
}

ClusterMember decode_member(protocol::ByteView bytes) {
  protocol::Reader in(bytes);
  if (in.u8() != member_format) throw protocol::DecodeError("the heartbeat has a newer format");
  ClusterMember member{in.text(), {in.text(), in.text(), in.text()}};
  const bool has_time = in.u8() != 0;
  const protocol::Duration time(std::min<std::uint64_t>(in.u64(), INT64_MAX));
  const bool has_versions = in.u8() != 0;
  const std::uint32_t versions = in.u32();
  if (has_time) member.tolerance.time = time;
  if (has_versions) member.tolerance.versions = versions;
  member.is_leaving = in.u8() != 0;
  return member;
}

void MemberList::expect_connection(policy::Seconds now) { complete_at_ = now + 2s; }

void MemberList::on_connected(policy::Seconds now) {
  is_connected_ = true;
  // The others answer a newcomer at once.
  complete_at_ = now + 500ms;
}

void MemberList::on_lost() {
  is_connected_ = false;
  members_.clear();
}

bool MemberList::hear(const ClusterMember& member, policy::Seconds now) {
  if (member.contact.id == local_.contact.id) return false;
  if (member.is_leaving) return members_.erase(member.contact.id) > 0;
  Heard& heard = members_[member.contact.id];
  heard.at = now;
  return std::exchange(heard.member, member) != member;
}

bool MemberList::advance(policy::Seconds now) {
  const bool has_waited = complete_at_ && now >= *complete_at_;
  if (has_waited) complete_at_.reset();
  const auto is_silent = [&](const auto& entry) {
    return now > entry.second.at + 3.25 * heartbeat;
  };
  return std::erase_if(members_, is_silent) > 0 || has_waited;
}

std::optional<std::vector<VersionSource>> MemberList::sources(
    const PublicationRecord& record) const {
  if (complete_at_) return std::nullopt;
  const std::string own_id = tree_id(local_.site, local_.contact);
  std::vector<policy::TreeMember> replicas{{own_id, in_seconds(local_.config.tolerance, record)}};
  std::map<std::string, const ClusterMember*> others;
  for (const auto& [id, heard] : members_) {
    if (id == record.holder.id) continue;
    const ClusterMember& member = heard.member;
    replicas.push_back(
        {tree_id(member.site, member.contact), in_seconds(member.tolerance, record)});
    others[replicas.back().id] = &member;
  }

  std::vector<VersionSource> sources;
  if (record.holder.id != local_.contact.id) {
    const policy::DisseminationTree tree = policy::lay_out_tree(replicas, record.fan_out);
    const policy::TreeNode& node = *tree.find(own_id);
    std::vector<std::string> upstream = node.backups;
    if (node.parent) upstream.insert(upstream.begin(), *node.parent);
    for (const std::string& id : node.parent ? upstream : std::vector<std::string>()) {
      const ClusterMember& member = *others.extract(id).mapped();
      // It opens its port as soon as it hears of a publication.
      if (member.contact.url.empty() && id == node.parent) return std::nullopt;
      sources.push_back({member.site, member.contact, true});
    }
    sources.push_back({record.claim.site, record.holder, true});
  }
  for (const auto& [id, member] : others) sources.push_back({member->site, member->contact});
  std::erase_if(sources, [](const VersionSource& source) { return source.contact.url.empty(); });
  return sources;
}

}  // namespace paddock::cache_peer
