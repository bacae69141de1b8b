# A whole configuration. To add nrtx to one that you have, copy the rule file and the job.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files:
  - rules.yml
scrape_configs:
  - job_name: nrtx
    static_configs:
      - targets: ["127.0.0.1:9464"]
