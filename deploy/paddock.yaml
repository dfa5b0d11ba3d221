# Paddock's configuration, which all three services read. A key that is commented out shows its
# default. These are the keys that most sites need. For all of them, see
# /usr/share/doc/paddock/reference/configuration.md.
#
# Check it:  paddock-index --check --config /etc/paddock/paddock.yaml
# Apply it:  systemctl reload 'paddock-*'    (the log names any key that needs a restart)

# This site's name, as the dashboard and other sites see it.
#site: default

# Where cached files, records and the generated secret are kept. The units can write only here.
data_dir: /var/lib/paddock

# Only these addresses are served. Narrow them to the pools that your gateway hands out.
#subscribers: [127.0.0.0/8, 10.0.0.0/8, 100.64.0.0/10, 172.16.0.0/12, 192.168.0.0/16]

# Services on several machines need the same secret. On one machine, it is generated.
#secret_file: ""

# How much is logged: debug, info, warning or error.
#log_level: info

index:
  # Where subscribers' clients log in. UDP is on this port + 4 and + 12.
  #listen: 0.0.0.0:4661
  # Where the dashboard, the API and /metrics are. Other machines need `paddock token` to read them.
  #admin: 127.0.0.1:4680
  # What clients show in their server list.
  #name: Paddock
  # Whether clients are told that the cache is a cached file's only source (exclusive), its first
  # source (first), or one source like any other (off).
  #source_hiding: exclusive
  #max_clients: 100000
  # A log of who asked for which file, under pseudonyms. `paddock-sim replay` sizes a cache from it.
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
  # How much disk the cached files may take.
  #capacity: 10 GiB
  # The strategy decides which files to keep. `paddock-sim replay` finds the best for your requests.
  #strategy: imu
  # A file may be cached once more than `threshold` subscribers ask for it in one `interval`.
  #interval: 15m
  #threshold: 4
  # The cache can fetch a file at its first request, and pass it on. It does so for nobody (off),
  # for clients that can reach no source (unreachable), or for everyone (all). `all` saves the most,
  # and is needed where the gateway blocks traffic between subscribers.
  #read_through: unreachable
  # How many clients are served at once.
  #upload_slots: 400
  # How long each subscriber's usage records are kept. 0 keeps none.
  #usage_retention: 400 days
  # Files on web servers to keep current: [{name: firmware.bin, url: "https://example.org/fw.bin"}]
  #follow: []

crawler:
  #admin: 127.0.0.1:4682
  #index: 127.0.0.1:4661
  # Outside eD2k servers, as host:port. With none, nothing outside is contacted.
  #servers: []

# The gateway's RADIUS accounting says who has each address. It is off unless `listen` is set,
# usually to port 1813. `clients` are the gateways' addresses.
radius:
  #listen: ""
  #secret: ""
  #clients: []
  # Whether only addresses that a gateway has reported may log in.
  #require_attachment: false

# Sites that name the same NATS servers act as one. NATS needs JetStream. Give each its own `site`.
cluster:
  #nats: []
  #user: ""
  #password: ""
  # The certificates to trust. Setting this turns TLS on.
  #ca_file: ""

# Files that list what to block or allow. A reload reads them again.
# Relative paths start in this file's folder.
control:
  #blocked_hashes: []
  #blocked_keywords: []
  # Addresses to bar, in the format of ipfilter.dat or guarding.p2p.
  #ip_filters: []
  # Whether to cache only pins, publications and the files in `allowed_hashes`.
  #allow_list_only: false
  #allowed_hashes: []
