# Merge this into your Prometheus configuration. The alerts rely on the job's name.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: paddock
    # From another machine, save the output of `paddock token` in a file and name it:
    # authorization: {credentials_file: /etc/prometheus/paddock-token}
    static_configs:
      - targets: ["127.0.0.1:4680", "127.0.0.1:4681", "127.0.0.1:4682"]
