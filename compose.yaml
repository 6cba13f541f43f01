services:
  latticegf:
    build: .
    ports:
      - "8050:8050"
    environment:
      LATTICEGF_REDIS_URL: redis://redis:6379/0
      WEB_CONCURRENCY: "2"
    depends_on:
      - redis
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", "", "--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"]
    restart: unless-stopped
