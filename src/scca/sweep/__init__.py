"""From a config to stored blocks: the plan, the cluster and the store."""
