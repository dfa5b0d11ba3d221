# Paddock's configuration, which all three services read. A key that is commented out shows its
# default. These are the keys that most sites need; configuration.md in the manual has them all.
#
# Check it:  paddock-index --check --config /etc/paddock/paddock.yaml
# Apply it:  systemctl reload 'paddock-*'    (the log names any key that needs a restart)

# The name on the dashboard.
#site: default

# Cached files, records and the generated secret. The systemd units can write only here.
data_dir: /var/lib/paddock

# Only these addresses are served. Narrow them to the pools that your gateway hands out.
#subscribers: [127.0.0.0/8, 10.0.0.0/8, 100.64.0.0/10, 172.16.0.0/12, 192.168.0.0/16]

# Services on several machines need the same secret. On one machine, it is generated.
#secret_file: ""

# debug, info, warning or error.
#log_level: info

index:
  # Where subscribers' clients log in. UDP is on this port + 4 and + 12.
  #listen: 0.0.0.0:4661
  # The dashboard, the API and /metrics. From another address they need `paddock token`.
  #admin: 127.0.0.1:4680
  # What clients show in their server list.
  #name: Paddock
  # Once a file is cached, name the cache alone (exclusive), name it first (first), or off.
  #source_hiding: exclusive
  #max_clients: 100000
  # Who asked for which file, under pseudonyms. paddock-sim replays it to size the cache.
  request_log:
    #enabled: true
    #max_age: 7 days
    #max_size: 1 GiB

cache:
  # Where subscribers download from.
  #listen: 0.0.0.0:4762
  #admin: 127.0.0.1:4681
  #index: 127.0.0.1:4661
  # The address that subscribers dial, if it is not this machine's own.
  #advertise: ""
  # The disk that cached files may take.
  #capacity: 10 GiB
  # `paddock-sim compare` ranks the strategies for your workload.
  #strategy: imu
  # A file may be cached once more than `threshold` subscribers ask for it in one `interval`.
  #interval: 15m
  #threshold: 4
  # Whose first request makes the cache fetch a file and pass it on: nobody's (off), that of an asker
  # who can reach no source (unreachable), or everyone's (all). `all` saves the most, and is needed
  # where the gateway blocks traffic between subscribers.
  #read_through: unreachable
  # Downloads that are served at once.
  #upload_slots: 400
  # How long each subscriber's usage records are kept. 0 keeps none.
  #usage_retention: 400 days
  # Files that change, on web servers: [{name: firmware.bin, url: "https://example.org/fw.bin"}]
  #follow: []

crawler:
  #admin: 127.0.0.1:4682
  #index: 127.0.0.1:4661
  # Outside eD2k servers, as host:port. With none, nothing outside is contacted.
  #servers: []

# Accounting from the gateway says who is attached. It is off unless `listen` is set, usually to
# port 1813. `clients` are the gateways' addresses.
radius:
  #listen: ""
  #secret: ""
  #clients: []
  # Lets only attached subscribers log in.
  #require_attachment: false

# Joins the sites that name the same NATS, which needs JetStream. Give each its own `site`.
cluster:
  #nats: []
  #user: ""
  #password: ""
  # Turns TLS on.
  #ca_file: ""

# List files, which a reload reads again. Relative paths start in this file's folder.
control:
  #blocked_hashes: []
  #blocked_keywords: []
  # ipfilter.dat or guarding.p2p.
  #ip_filters: []
  # Caches only pinned files and those in `allowed_hashes`.
  #allow_list_only: false
  #allowed_hashes: []
