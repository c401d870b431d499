"""The beampipe kind against Yamamoto's tables, and its flow models against closed forms and correlations."""
