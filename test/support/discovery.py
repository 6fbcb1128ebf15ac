"""Waiting until a server can answer a client, which `service_is_ready` does not tell.

Fast DDS drops the reply to a client that the server has not discovered within 0.1 s.
"""

import contextlib
import threading

from rcl_interfaces.srv import GetParameters
from rclpy.node import NodeNameNonExistentError

from support.waiting import wait_for


def server_of(node, service):
    """Return the full name of the node that offers a service, or None."""
    for name, namespace in node.get_node_names_and_namespaces():
        with contextlib.suppress(NodeNameNonExistentError):
            if service in dict(node.get_service_names_and_types_by_node(name, namespace)):
                return f"{namespace.rstrip('/')}/{name}"
    return None


def wait_until_known(node, service, timeout):
    """Return when the service's node knows every client that the spinning `node` has made.

    Clients are announced in order, so an answer to a newer one proves it. Its question is harmless,
    and so can be repeated.
    """
    server = wait_for(lambda: server_of(node, service), timeout, f"server of {service}")
    probe = node.create_client(GetParameters, f"{server}/get_parameters")
    answered = threading.Event()

    def ask():
        probe.call_async(GetParameters.Request()).add_done_callback(lambda _: answered.set())
        return answered.wait(0.2)

    try:
        wait_for(lambda: probe.service_is_ready() and ask(), timeout, f"answer from {server}")
    finally:
        node.destroy_client(probe)
