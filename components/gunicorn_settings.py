"""For `gunicorn --config python:latticegf_dashboard.gunicorn_settings`. Options on the command line win."""

wsgi_app = f"{__package__}.server:create_server()"
bind = "127.0.0.1:8050"
worker_class = "gthread"
# Most threads only wait for a job, so a full hall needs many more of them than there are cores.
threads = 160
# A worker that finds no compiled kernels for its processor needs time before it first answers.
timeout = 180
# gunicorn's largest value, which leaves room for the longest link.
limit_request_line = 8190
keepalive = 60
loglevel = "warning"
